import {chownSync, mkdirSync, rmSync, statSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, afterEach, beforeAll, describe, expect, test} from 'vitest'
import {sleep} from '../../src/support/wait.ts'
import {startArchivingServer} from '../rigs/backups.ts'
import {createRepo} from '../support/repo.ts'
import {filesHolding, MASKS, SECRET, SECRETS_SQL} from '../support/secrets.ts'
import {DEBIAN_BIN} from '../support/server.ts'

const repo = await createRepo({init: false})
afterAll(() => repo[Symbol.asyncDispose]())
let source
let betweenRows
let lastSegment

beforeAll(async () => {
  source = await startArchivingServer(repo.sandbox)
  Object.assign(repo.sandbox.env, source.env)
  await source.sql(`CREATE TABLESPACE fast LOCATION '${source.tablespace}'`)
  await source.sql('CREATE DATABASE prod')
  for (const sql of [
    SECRETS_SQL,
    'CREATE TABLE t (id int) TABLESPACE fast; INSERT INTO t VALUES (1)',
    `CREATE EXTENSION postgres_fdw; CREATE SERVER other FOREIGN DATA WRAPPER postgres_fdw;
     CREATE USER MAPPING FOR PUBLIC SERVER other OPTIONS (password 'remote')`,
    "CREATE SUBSCRIPTION s CONNECTION 'host=/nowhere' PUBLICATION p WITH (connect = false)",
    "BEGIN; INSERT INTO t VALUES (99); PREPARE TRANSACTION 'undecided'",
    "ALTER SYSTEM SET shared_preload_libraries = 'not_installed'",
    "CREATE ROLE app LOGIN PASSWORD 'production'; ALTER ROLE app SET session_preload_libraries = 'not_installed'",
  ]) {
    await source.sql(sql, 'prod')
  }
  await source.backUp()
  await source.sql('INSERT INTO t VALUES (2)', 'prod')
  await sleep(10)
  betweenRows = new Date().toISOString()
  await source.archiveNow()
  await source.sql('INSERT INTO t VALUES (3); UPDATE people SET id = -id', 'prod')
  lastSegment = await source.archiveNow()
})
afterEach(async () => {
  await repo.attempt('destroy', '--force')
  rmSync(join(repo.folder, '.pgbranch.local.yml'), {force: true})
})

const init = (from, ...flags) => ['init', 'shop', '--bin-dir', DEBIAN_BIN, '--from', from, ...flags]
const ids = async (branch) => (await repo.sql(branch, 'TABLE t ORDER BY id')).map(({id}) => id)
const listing = async (folder) =>
  (await repo.run('sh', ['-c', 'find "$0" -type f -exec md5sum {} + | sort', folder], {reject: true})).stdout

test('a base backup is cut off from its source, masked, and can be branched', async () => {
  const config = {backend: {type: 'local', local: {postgres_user: 'dev'}}, seed: {mask: MASKS}}
  repo.write('.pgbranch.local.yml', JSON.stringify(config))
  await repo.pgbranch(...init(`basebackup+${source.url()}`))
  expect(filesHolding(SECRET, repo.sandbox.env.PGBRANCH_HOME)).toEqual([])

  const [ties] = await repo.sql(
    'main',
    `SELECT current_setting('archive_command') AS archive, array(SELECT rolname::text FROM pg_authid WHERE rolpassword > '') AS logins,
            (SELECT count(*)::int FROM (SELECT FROM pg_subscription UNION ALL SELECT FROM pg_prepared_xacts
               UNION ALL SELECT FROM pg_user_mapping UNION ALL SELECT FROM pg_db_role_setting) rest) AS others`,
  )
  expect(ties).toEqual({archive: '(disabled)', logins: ['dev'], others: 0})
  expect(await source.sql('TABLE pg_replication_slots')).toEqual([])

  await repo.pgbranch('create', 'feature')
  await repo.sql('feature', 'INSERT INTO t VALUES (4)')
  expect([await ids('main'), await ids('feature')]).toEqual([
    [1, 2, 3],
    [1, 2, 3, 4],
  ])
})

describe.each(['pgbackrest://prod', 'wal-g://LATEST'])('%s', (from) => {
  test('gives all of the archive, or a point in time, and changes neither it nor the source', async () => {
    const folders = [source.repository, source.walG]
    const before = await Promise.all(folders.map(listing))
    repo.write('.pgbranch.local.yml', JSON.stringify({seed: {mask: MASKS}}))
    await repo.pgbranch(...init(from))
    expect(filesHolding(SECRET, source.walG)).toContain(`wal/${lastSegment}`)
    expect(filesHolding(SECRET, repo.sandbox.env.PGBRANCH_HOME)).toEqual([])
    repo.write('.pgbranch.local.yml', '')
    expect(await ids('main')).toEqual([1, 2, 3])
    await repo.pgbranch('refresh', '--force', '--from', from, '--target-time', betweenRows)
    await repo.sql('main', 'INSERT INTO t VALUES (7); SELECT pg_switch_wal(); CHECKPOINT')
    expect(await ids('main')).toEqual([1, 2, 7])
    expect(await Promise.all(folders.map(listing))).toEqual(before)
    expect(await source.sql('TABLE t', 'prod')).toHaveLength(3)
  })

  test('refuses a time before the first backup', async () => {
    expect((await repo.failure(...init(from, '--target-time', '2001-01-01 00:00+02'))).message).toContain(
      'no backup that ended',
    )
  })
})

test('a time after the end of the archive is an error', async () => {
  const error = await repo.failure(...init('wal-g://base_1', '--target-time', '2999-01-01T00:00:00Z'))
  expect(error.code).toBe('SEED_TARGET_UNREACHED')
})

test("a tablespace that is newer than the backup is refused, and the source's folder is not written to", async () => {
  const [folder, {uid, gid}] = [`${source.tablespace}-later`, statSync(source.tablespace)]
  mkdirSync(folder)
  chownSync(folder, uid, gid)
  await source.sql(`CREATE TABLESPACE later LOCATION '${folder}'`)
  await source.sql('CREATE TABLE dropped TABLESPACE later AS SELECT 1 AS id', 'prod')
  await source.archiveNow()
  await source.sql('DROP TABLE dropped; CHECKPOINT', 'prod')
  const before = await listing(folder)
  expect(await repo.failure(...init('wal-g://LATEST'))).toMatchObject({
    code: 'DATA_OUTSIDE_CLUSTER',
    message: expect.stringContaining('new tablespace'),
  })
  expect(await listing(folder)).toEqual(before)
})

test('an archive that fails half-way is an error, not older data', async () => {
  writeFileSync(join(source.walG, 'outage'), lastSegment)
  expect((await repo.failure(...init('wal-g://LATEST'))).message).toContain('storage is unreachable')

  const damage = ['-name', `${lastSegment}-*`, '-exec', 'truncate', '-s', '100', '{}', '+']
  await repo.run('find', [source.repository, ...damage], {reject: true})
  expect((await repo.failure(...init('pgbackrest://prod'))).message).toMatch(
    new RegExp(`^pgbackrest failed.*${lastSegment}`, 's'),
  )
  expect((await repo.failure('list')).code).toBe('NOT_INITIALIZED')
})

test('a stanza that does not exist is reported', async () => {
  expect((await repo.failure(...init('pgbackrest://other'))).message).toContain('missing stanza')
})

test('PostGIS is named as missing, and loads through --bin-dir', async () => {
  repo.write('map.sql', "CREATE EXTENSION postgis; CREATE TABLE places AS SELECT 'POINT(3 4)'::geometry AS at;")
  expect((await repo.failure('init', 'shop', '--from', 'map.sql')).suggestions.join()).toMatch(
    /--image postgis.*--bin-dir/,
  )
  await repo.pgbranch(...init('map.sql'))
  await repo.run(join(DEBIAN_BIN, 'pg_dump'), ['-Fc', '-f', 'map.dump', await repo.url('main')], {reject: true})
  await repo.pgbranch('refresh', '--force', '--from', 'map.dump')
  await repo.pgbranch('create', 'feature')
  expect(await repo.sql('feature', "SELECT ST_Distance(at, 'POINT(0 0)') AS d FROM places")).toEqual([{d: 5}])
})
