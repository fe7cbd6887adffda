import {readdirSync, readFileSync} from 'node:fs'
import {join} from 'node:path'
import {beforeAll, expect, test} from 'vitest'
import {dataFolder, readState, upkeepDone, useRepo} from '../support/local.ts'
import {addRepo} from '../support/repo.ts'
import {filesHolding} from '../support/secrets.ts'
import {DEBIAN_BIN} from '../support/server.ts'

/** Neither the owner nor the user that root's servers run as. No account needs to exist for it. */
const STRANGER = {uid: 54_321, gid: 54_321}
const ROW = 'zq-a-private-row'

const repo = useRepo({init: false})
/** With the most careless umask there is. */
const carelessly = (command) => repo.run('sh', ['-c', `umask 0; ${command} 2>&1`])
let password

beforeAll(async () => {
  repo.write('dump.sql', `CREATE TABLE t AS SELECT '${ROW}' AS secret;`)
  await carelessly('pgbranch init shop --from - < dump.sql && rm dump.sql && pgbranch install-hooks')
  await carelessly('git checkout -b feature && pgbranch snapshot create s && pgbranch reset')
  password = readState(repo, 'local.json').password
})

test('another user finds neither the rows nor the password in any file, and can change no file of the state', async () => {
  const search = async (options) => {
    const args = ['-rlsF', '-e', ROW, '-e', password, repo.sandbox.folder, dataFolder(repo, 'feature')]
    return (await repo.run('grep', args, options)).stdout.split('\n').filter(Boolean)
  }
  expect((await search({})).length).toBeGreaterThan(4)
  expect(await search(STRANGER)).toEqual([])

  // Root lists every path, since the stranger could know one that lies in a folder that it cannot list.
  const home = repo.sandbox.env.PGBRANCH_HOME
  const paths = (await repo.run('find', [home, '!', '-type', 'l'])).stdout
  const check =
    'while read -r path; do [ -w "$path" ] && echo "$path"; [ -f "$path" ] && [ -r "$path" ] && echo "$path"; done'
  const open = (await repo.run('sh', ['-c', check], {...STRANGER, input: paths})).stdout.split('\n').filter(Boolean)
  expect(open.filter((path) => !path.includes('/runtimes/18/'))).toEqual([])
  expect((await repo.run('find', [home, '!', '-type', 'l', '-perm', '-o+w'])).stdout).toBe('')
})

test('another user cannot connect without the password, as any user or for replication', async () => {
  const {port} = new URL(repo.envUrl())
  const psql = (options, env = {}) =>
    repo.run(join(DEBIAN_BIN, 'psql'), ['-Xwc', 'SELECT 1', `host=127.0.0.1 port=${port} dbname=shop ${options}`], {
      ...STRANGER,
      env,
    })
  expect((await psql('user=postgres', {PGPASSWORD: password})).exitCode).toBe(0)
  for (const options of ['user=postgres', 'user=nobody', 'user=postgres replication=true']) {
    expect((await psql(options)).stderr).toContain('no password supplied')
    expect((await psql(options, {PGPASSWORD: 'postgres'})).stderr).toContain('password authentication failed')
  }
  expect(await repo.appSql('SHOW unix_socket_directories')).toEqual([{unix_socket_directories: ''}])
})

test('no password shows in an argument list, an error or a log', async () => {
  const other = await addRepo(repo.sandbox, 'other')
  const trace = join(repo.sandbox.folder, 'trace')
  // The source's URL comes through a variable, as the manual advises. The step's own shell is given no password either.
  const steps = ['test -n "{db_password}" && test -n {db_url}', {command: 'false {db_url}', continue_on_error: true}]
  other.write('.pgbranch.yml', JSON.stringify({seed: {from: '${SOURCE}'}, post_commands: steps}))
  const commands = [
    `pgbranch init copy --bin-dir ${DEBIAN_BIN}`,
    'pgbranch install-hooks',
    'git checkout -b x',
    'pgbranch run --temp -- true',
    'pgbranch switch y --dry-run',
    'SOURCE="$(echo "$SOURCE" | cut -d/ -f-3)/absent" pgbranch refresh --force',
    'pgbranch config -v; pgbranch doctor; pgbranch status; pgbranch list; pgbranch logs',
    'pgbranch stop --all',
  ]
  const source = await addRepo(repo.sandbox, 'source')
  await source.pgbranch('init', 'shop', '--bin-dir', DEBIAN_BIN)
  const script = commands.map((command) => `${command} 2>&1`).join('\n')
  const {stdout} = await other.run(
    'strace',
    ['-fqq', '--seccomp-bpf', '-s', '9999', '-e', 'trace=execve', '-o', trace, 'sh', '-c', script],
    {
      env: {SOURCE: source.envUrl()},
    },
  )
  await upkeepDone(other)

  const argumentLists = readFileSync(trace, 'utf8')
  expect(argumentLists).toMatch(/pg_dump[\s\S]*test -n/)
  expect(stdout).toMatch(/"absent" does not exist[\s\S]*ready to accept connections/)
  const clusters = join(repo.sandbox.env.PGBRANCH_HOME, 'data/clusters')
  expect(readdirSync(clusters)).toHaveLength(3)
  for (const secret of [source, other].map((project) => readState(project, 'local.json').password)) {
    expect(argumentLists).not.toContain(secret)
    expect(stdout).not.toContain(secret)
    expect(filesHolding(secret, clusters)).toEqual([])
  }
})
