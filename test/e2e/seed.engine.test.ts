import {once} from 'node:events'
import {createServer} from 'node:net'
import {gzipSync} from 'node:zlib'
import {describe, expect, test} from 'vitest'
import {lacksSharedFiles} from '../support/fixtures.ts'
import {PUBLIC_DUMPS} from '../support/public-dumps.ts'
import {createRepo} from '../support/repo.ts'
import {filesHolding, MASKS, SECRET, SECRETS_SQL} from '../support/secrets.ts'
import {tableChecksums} from '../support/sql.ts'

describe.skipIf(lacksSharedFiles())('public dumps', () => {
  test.each(PUBLIC_DUMPS)('$name loads with its true counts, and a branch has the same rows', async (dump) => {
    await using repo = await createRepo({init: false})
    await repo.run('pgbranch', ['init', 'shop', '--from', '-'], {input: gzipSync(dump.read()), reject: true})
    const main = await tableChecksums(repo.envUrl())
    expect(Object.keys(main)).toHaveLength(dump.tables)
    expect(Object.values(main).reduce((sum, {rows}) => sum + rows, 0)).toBe(dump.rows)
    await repo.pgbranch('create', 'feature')
    expect(await tableChecksums(await repo.url('feature'))).toEqual(main)
  })
})

test('a failing statement leaves no project, and --keep-going loads the rest', async () => {
  const dump = 'CREATE TABLE t (id int);\nINSERT INTO nope VALUES (1);\nINSERT INTO t VALUES (2);\n'
  await using repo = await createRepo({init: false, files: {'db/dump.sql': dump}})
  expect(await repo.failure('init', 'shop', '--from', 'db/dump.sql')).toMatchObject({
    exitCode: 1,
    message: 'db/dump.sql:2: relation "nope" does not exist',
  })
  expect((await repo.failure('list')).code).toBe('NOT_INITIALIZED')
  expect((await repo.git('status', '--porcelain', '--ignored')).stdout).toBe('')
  expect((await repo.sandbox.processes()).filter(({command}) => command.includes('/postgres '))).toEqual([])

  const {stderr} = await repo.pgbranch('init', 'shop', '--from', 'db/dump.sql', '--keep-going')
  expect(stderr).toContain('db/dump.sql:2: relation "nope" does not exist')
  expect(await repo.appSql('TABLE t')).toEqual([{id: 2}])
  expect(await repo.appSql('SHOW fsync')).toEqual([{fsync: 'on'}])
})

test("a URL's password does not stay in the list of processes", async () => {
  await using repo = await createRepo({init: false})
  const source = createServer()
  await once(source.listen(0, '127.0.0.1'), 'listening')
  const init = repo.attempt('init', '--from', `postgresql://app:hunter2@127.0.0.1:${source.address().port}/shop`)
  const [socket] = await once(source, 'connection')
  const {stdout} = await repo.run('ps', ['-ww', '-o', 'command=', '-p', String(init.pid)])
  socket.destroy()
  source.close()
  expect(stdout.trim()).toBe('pgbranch')
  expect((await init).stderr).not.toContain('hunter2')
})

test('after masking, no file holds an original value', async () => {
  const backend = {type: 'local', local: {settings: {wal_keep_size: '1GB'}}}
  const config = (seed) => JSON.stringify({backend, seed: {from: 'dump.sql', ...seed}})
  await using repo = await createRepo({init: false, files: {'dump.sql': SECRETS_SQL, '.pgbranch.yml': config()}})
  const home = repo.sandbox.env.PGBRANCH_HOME

  // Without masks the search must find them, or it would prove nothing.
  await repo.pgbranch('init', 'shop')
  const places = await repo.sql(
    'main',
    `SELECT pg_relation_filepath(oid) AS path FROM pg_class
     WHERE relname IN ('people', 'people_email_key', 'emails', 'pg_statistic', 'pg_statistic_ext_data')
        OR oid = (SELECT reltoastrelid FROM pg_class WHERE relname = 'people')`,
  )
  const found = filesHolding(SECRET, home).join('\n')
  for (const place of [...places.map(({path}) => path), '.log']) expect(found).toContain(place)
  await repo.pgbranch('destroy', '--force')

  repo.write('.pgbranch.yml', config({mask: MASKS}))
  await repo.pgbranch('init', 'shop')
  expect(filesHolding(SECRET, home)).toEqual([])
  expect(await repo.sql('main', "SELECT count(*)::int FROM emails WHERE email ~ '^user'")).toEqual([{count: 300}])
})
