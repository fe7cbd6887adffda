import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import {getPriority} from 'node:os'
import {join} from 'node:path'
import {describe, expect, test} from 'vitest'
import {corruptionIn} from '../../../support/amcheck.ts'
import {clustersFolder, crash, dataFolder, readState, until, upkeepDone, useRepo} from '../../../support/local.ts'
import {createRepo} from '../../../support/repo.ts'
import {openSession, query, tableChecksums} from '../../../support/sql.ts'
import {KEEP_ENV_CURRENT} from '../../contract.ts'

/** Large enough to be given a spare. Autovacuum would log all of it at some moment, and so outdate that spare. */
const dump = (marker) => `
  CREATE TABLE ballast (id int PRIMARY KEY, body text STORAGE PLAIN) WITH (autovacuum_enabled = off);
  INSERT INTO ballast SELECT id, repeat(md5(id::text), 220) FROM generate_series(1, 9000) id;
  CREATE TABLE notes AS SELECT id, '${marker}' AS body FROM generate_series(1, 2000) id;
  ALTER TABLE notes ADD PRIMARY KEY (id);
`
const FILES = {
  '.pgbranch.yml': `backend: {type: local, local: {storage: copy}}\n${KEEP_ENV_CURRENT}`,
  'first.sql': dump('first'),
  'second.sql': dump('second'),
}

describe('a branch of main, on storage that copies', () => {
  const repo = useRepo({files: FILES, init: ['--from', 'first.sql'], seed: ''})
  const spareFolder = () => join(clustersFolder(repo), `spare-${readState(repo, 'local.json').id}`)
  const spareState = async () => (await repo.json('status')).spare.state
  const inDatabase = (url, name) => url.replace(/\/shop\b/, `/${name}`)
  const rewrite = (text) => query(repo.envUrl(), 'UPDATE notes SET body = $1 WHERE id % 3 = 0', [text])
  let count = 0

  async function waitForSpare() {
    await repo.pgbranch('start')
    await upkeepDone(repo)
    expect(await spareState()).toBe('ready')
  }

  /** Branches main as it stands, which may be stopped, and holds the branch to it. */
  async function expectTrueCopy({fromSpare}) {
    const name = `branch-${++count}`
    const mark = join(spareFolder(), 'mark')
    if (existsSync(spareFolder())) writeFileSync(mark, '')
    await repo.pgbranch('create', name, '--no-switch')
    expect(existsSync(join(dataFolder(repo, name), 'mark'))).toBe(fromSpare)
    rmSync(mark, {force: true})
    const url = await repo.url(name)
    expect(await tableChecksums(url)).toEqual(await tableChecksums(await repo.url('main')))
    expect(await corruptionIn(url)).toEqual([])
    return url
  }

  test('takes the spare, which status shows, and equals main after writes, DDL, TRUNCATE and VACUUM FULL', async () => {
    await waitForSpare()
    expect((await repo.json('status')).spare.size_bytes).toBeGreaterThan(64 * 2 ** 20)
    expect((await repo.pgbranch('status')).stdout).toMatch(/spare.*ready.*\d+ MB/i)

    await using session = await openSession(repo.envUrl())
    for (const sql of [
      'CREATE TABLE emptied AS TABLE notes; CREATE TABLE dropped AS TABLE notes',
      'DELETE FROM notes WHERE id % 7 = 0; ALTER TABLE notes ADD score float8 DEFAULT random()',
      'CREATE INDEX ON notes (score); DROP TABLE dropped; TRUNCATE emptied',
      'VACUUM FULL notes',
      'VACUUM FULL pg_class',
      "SET synchronous_commit = off; UPDATE ballast SET body = 'last' WHERE id = 1",
    ]) {
      await session.query(sql)
    }
    await expectTrueCopy({fromSpare: true})
  })

  test.each(['wal_log', 'file_copy'])('has a database that was created with %s', async (strategy) => {
    await waitForSpare()
    await repo.appSql(`CREATE DATABASE ${strategy} STRATEGY ${strategy}`)
    await query(inDatabase(repo.envUrl(), strategy), 'CREATE TABLE t AS SELECT 1 AS id')
    const url = inDatabase(await expectTrueCopy({fromSpare: true}), strategy)
    expect(await query(url, 'TABLE t')).toEqual([{id: 1}])
    expect(await corruptionIn(url)).toEqual([])
  })

  test('has what ALTER SYSTEM set, and the present rows of unlogged tables', async () => {
    await repo.appSql('CREATE UNLOGGED TABLE cache AS SELECT 1 AS id')
    await waitForSpare()
    await repo.appSql('UPDATE cache SET id = 2; CREATE UNLOGGED TABLE newer AS SELECT 3 AS id')
    await repo.appSql("ALTER SYSTEM SET work_mem = '13MB'")
    const url = await expectTrueCopy({fromSpare: true})
    expect(await query(url, "SELECT current_setting('work_mem') AS work_mem, id FROM cache")).toEqual([
      {work_mem: '13MB', id: 2},
    ])
  })

  test('has the files that the configuration names, also in a folder', async () => {
    await waitForSpare()
    const main = dataFolder(repo, 'main')
    mkdirSync(join(main, 'conf.d'), {mode: 0o755})
    writeFileSync(join(main, 'conf.d/memory.conf'), "include '../memory.settings'\n", {mode: 0o644})
    writeFileSync(join(main, 'memory.settings'), 'temp_buffers = 11MB\n', {mode: 0o644})
    appendFileSync(join(main, 'postgresql.conf'), "include_dir 'conf.d'\n")
    expect(await query(await expectTrueCopy({fromSpare: true}), 'SHOW temp_buffers')).toEqual([{temp_buffers: '11MB'}])
  })

  test('is copied when main has had a tablespace since, which replay would make again', async () => {
    await waitForSpare()
    const outside = join(repo.sandbox.folder, 'tablespace')
    const {uid, gid} = statSync(dataFolder(repo, 'main'))
    mkdirSync(outside)
    chownSync(outside, uid, gid)
    await repo.appSql(`CREATE TABLESPACE outside LOCATION '${outside}'`)
    await repo.appSql('DROP TABLESPACE outside')
    rmSync(outside, {recursive: true})
    await expectTrueCopy({fromSpare: false})
  })

  test('is copied when main is stopped and has unlogged tables, which replay would empty', async () => {
    await waitForSpare()
    await repo.pgbranch('stop')
    await expectTrueCopy({fromSpare: false})
    await repo.appSql('DROP TABLE cache, newer')
  })

  test.each([
    ['is stopped', () => repo.pgbranch('stop')],
    ['has crashed', () => crash(repo, 'main')],
  ])('equals main when that %s, and when it has been started again since', async (how, end) => {
    await waitForSpare()
    await rewrite(how)
    await end()
    await expectTrueCopy({fromSpare: true})

    await waitForSpare()
    await rewrite(`before it ${how}`)
    await end()
    await repo.url('main')
    await rewrite(`after it ${how}`)
    await expectTrueCopy({fromSpare: true})
  })

  test('is copied when the WAL since the spare has gone', async () => {
    await waitForSpare()
    for (const text of ['a', 'b', 'c']) {
      await rewrite(text)
      await repo.appSql('SELECT pg_switch_wal()')
    }
    const [{last}] = await repo.appSql('SELECT pg_walfile_name(pg_current_wal_lsn() - 2000000) AS last')
    await repo.appSql('CHECKPOINT')
    rmSync(join(dataFolder(repo, 'main'), 'pg_wal', last))
    await expectTrueCopy({fromSpare: false})
  })

  test('is never published short of changes when that WAL is damaged', async () => {
    await waitForSpare()
    await rewrite('damaged')
    const [{segment}] = await repo.appSql('SELECT pg_walfile_name(pg_switch_wal()) AS segment')
    await repo.appSql('CHECKPOINT')
    await rewrite('after the damage')
    const file = join(dataFolder(repo, 'main'), 'pg_wal', segment)
    writeFileSync(file, readFileSync(file).fill(0xff, 9000, 9100))

    expect(await repo.failure('create', 'short')).toMatchObject({code: 'RECOVERY_INCOMPLETE'})
    await expectTrueCopy({fromSpare: false})
  })

  test('has the new data after a refresh, and the old again after an undo', async () => {
    await waitForSpare()
    await repo.pgbranch('refresh', '--force', '--from', 'second.sql')
    await waitForSpare()
    expect(await query(await expectTrueCopy({fromSpare: true}), 'SELECT DISTINCT body FROM notes')).toEqual([
      {body: 'second'},
    ])
    await waitForSpare()
    await repo.pgbranch('undo')
    await waitForSpare()
    await expectTrueCopy({fromSpare: true})
  })

  /** Takes the spare, and freezes the builder of the next one while it copies. */
  async function freezeBuilder() {
    await waitForSpare()
    await repo.pgbranch('create', `takes-${++count}`, '--no-switch')
    const builder = (await repo.sandbox.processes()).find(({command}) => command.includes('background.cjs'))
    while (!existsSync(`${spareFolder()}-draft/base`)) await new Promise(setImmediate)
    process.kill(builder.pid, 'SIGSTOP')
    return builder.pid
  }

  test('does not wait for a builder, which runs at low priority, and is whole after that was killed', async () => {
    const builder = await freezeBuilder()
    expect(getPriority(builder)).toBe(19)
    expect(await spareState()).toBe('building')
    await expectTrueCopy({fromSpare: false})

    process.kill(builder, 'SIGKILL')
    await waitForSpare()
    await expectTrueCopy({fromSpare: true})
  })

  test('is copied with local.spare off, which removes the spare', async () => {
    await waitForSpare()
    repo.write('.pgbranch.local.yml', 'backend: {local: {spare: false}}')
    await expectTrueCopy({fromSpare: false})
    await until(() => !existsSync(spareFolder()))
    expect(await spareState()).toBe('off')
    repo.write('.pgbranch.local.yml', '')
  })

  test('destroy ends the builder, and leaves no spare', async () => {
    const builder = await freezeBuilder()
    const clusters = join(clustersFolder(repo), '..')
    const destroying = repo.pgbranch('destroy', '--force')
    process.kill(builder, 'SIGCONT')
    await destroying
    await upkeepDone(repo)
    expect(readdirSync(clusters)).toEqual([])
    expect(await repo.sandbox.processes()).toEqual([])
  })
})

test('a main that grew after init gets a spare once it is branched', async () => {
  await using repo = await createRepo({files: FILES, seed: dump('grown')})
  await repo.pgbranch('create', 'first')
  await upkeepDone(repo)
  expect(readdirSync(clustersFolder(repo))).toContainEqual(expect.stringMatching(/^spare-\w+$/))
})
