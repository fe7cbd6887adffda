import {chownSync, mkdirSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {waitFor} from '../../src/support/wait.ts'
import {unprivilegedUser} from '../support/sandbox.ts'
import {DEBIAN_BIN, startServer} from '../support/server.ts'

/** Stands in for WAL-G, with its commands and exit codes. While the file `outage` exists, later WAL cannot be fetched. */
const WAL_G = `#!/bin/sh
cd "$WALG_FILE_PREFIX" || exit 1
case "$1" in
  backup-list) cat list.json ;;
  st) echo '{"Spec": {"tablespaces": ["'$(ls base/pg_tblspc)'"]}}' ;;
  backup-fetch)
    location=$(sed 's/.*"loc":"\\([^"]*\\)".*/\\1/' "\${4#--restore-spec=}")
    cp -R base/. "$2" && mkdir -p "$location" && cp -R tablespace/. "$location" &&
      ln -sfn "$location" "$2/pg_tblspc/$(ls base/pg_tblspc)" ;;
  wal-fetch)
    if [ "$2" = "$(cat outage 2>/dev/null)" ]; then echo 'ERROR: storage is unreachable' >&2; exit 1; fi
    if [ -e "wal/$2" ]; then cp "wal/$2" "$3"; else exit 74; fi ;;
  *) exit 1 ;;
esac
`

/** A PostgreSQL 15 that archives to a real pgBackRest repository, and to the store of a stand-in for WAL-G. */
export async function startArchivingServer(sandbox) {
  const user = unprivilegedUser()
  const folder = join(sandbox.folder, 'backups')
  const [repository, walG, tablespace] = ['repository', 'wal-g', 'tablespace'].map((name) => join(folder, name))
  for (const path of [folder, repository, walG, join(walG, 'wal'), tablespace]) {
    mkdirSync(path)
    if (user.uid) chownSync(path, user.uid, user.gid)
  }
  const config = join(folder, 'pgbackrest.conf')
  const server = await startServer(sandbox, {
    binDir: DEBIAN_BIN,
    settings: {fsync: 'off', max_prepared_transactions: 5, max_connections: 300, archive_mode: 'on'},
  })
  const settings = `[global]
repo1-path=${repository}
lock-path=${folder}/lock
log-level-file=off
start-fast=y
compress-type=lz4
link-all=y
[prod]
pg1-path=${server.dataDir}
pg1-port=${server.connection.port}
pg1-socket-path=${server.socketDir}
pg1-user=postgres
`
  writeFileSync(config, settings)
  writeFileSync(join(sandbox.folder, 'bin/wal-g'), WAL_G, {mode: 0o755})
  const run = (file, args) => sandbox.run(file, args, {...user, reject: true, env: {PGPASSWORD: 'secret'}})
  const pgbackrest = (...args) => run('pgbackrest', [`--config=${config}`, '--stanza=prod', ...args])
  await pgbackrest('stanza-create')
  const archiveCommand = `pgbackrest --config=${config} --stanza=prod archive-push %p && cp %p ${walG}/wal/%f`
  await server.sql(`ALTER SYSTEM SET archive_command = '${archiveCommand}'`)
  await server.sql('SELECT pg_reload_conf()')

  return {
    ...server,
    repository,
    walG,
    tablespace,
    env: {PGBACKREST_CONFIG: config, WALG_FILE_PREFIX: walG},
    async backUp() {
      await pgbackrest('backup')
      const places = ['-D', `${walG}/base`, '-T', `${tablespace}=${walG}/tablespace`]
      await run(join(DEBIAN_BIN, 'pg_basebackup'), ['-d', server.url(), ...places, '-X', 'none', '-c', 'fast', '-N'])
      writeFileSync(join(walG, 'list.json'), JSON.stringify([{backup_name: 'base_1', finish_time: new Date()}]))
    },
    /** Gives the name of the segment that it archived. */
    async archiveNow() {
      const [{name}] = await server.sql('SELECT pg_walfile_name(pg_switch_wal()) AS name')
      await waitFor(
        async () => (await server.sql(`SELECT FROM pg_stat_archiver WHERE last_archived_wal >= '${name}'`)).length,
      )
      return name
    },
  }
}
