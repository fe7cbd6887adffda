import {readdirSync, readFileSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {beforeAll, expect, test} from 'vitest'
import {failureOf, useSeeder} from '../../support/seeder.ts'
import {DEBIAN_BIN, startServer} from '../../support/server.ts'

const seeder = useSeeder()
const {values} = seeder
let source

const tool = (name, ...args) =>
  seeder.sandbox.run(join(DEBIAN_BIN, name), args, {reject: true, encoding: 'buffer', stripFinalNewline: false})
const dump = async (database, ...args) =>
  Buffer.from((await tool('pg_dump', '-d', source.url(database), ...args)).stdout)

async function createDatabase(name, sql) {
  await source.sql(`CREATE DATABASE ${name}`)
  await source.sql(sql, name)
}

beforeAll(async () => {
  source = await startServer(seeder.sandbox, {binDir: DEBIAN_BIN, settings: {fsync: 'off'}})
  await createDatabase(
    'app',
    `CREATE ROLE owner; CREATE ROLE reader; CREATE ROLE tenant;
     CREATE TABLE t (id int PRIMARY KEY, a text);
     INSERT INTO t SELECT i, md5(i::text) FROM generate_series(1, 5000) i;
     CREATE MATERIALIZED VIEW m AS SELECT id, a FROM t GROUP BY id;
     CREATE INDEX m_a ON m (a); COMMENT ON INDEX m_a IS 'kept';
     ALTER TABLE t OWNER TO owner; GRANT SELECT ON t TO reader; CREATE POLICY p ON t TO tenant USING (true);
     SELECT lo_from_bytea(4242, 'large');
     CREATE SUBSCRIPTION s CONNECTION 'host=/nowhere' PUBLICATION p WITH (connect = false)`,
  )
})

test('an archive brings owners, grants, policies, views and large objects, and no subscription', async () => {
  await seeder.load(await dump('app', '-Fc'))
  const [facts] = await seeder.server.sql(
    `SELECT (SELECT tableowner FROM pg_tables WHERE tablename = 't') AS owner, has_table_privilege('reader', 't', 'SELECT') AS reads,
            (SELECT roles::text FROM pg_policies) AS policy, (SELECT count(*)::int FROM m) AS rows,
            obj_description('m_a'::regclass) AS comment, encode(lo_get(4242), 'escape') AS large,
            (SELECT count(*)::int FROM pg_subscription) AS subscriptions`,
    'shop',
  )
  expect(facts).toEqual({
    owner: 'owner',
    reads: true,
    policy: '{tenant}',
    rows: 5000,
    comment: 'kept',
    large: 'large',
    subscriptions: 0,
  })
})

test('a directory archive may be named by its toc.dat', async () => {
  await dump('app', '-Fd', '-f', join(seeder.sandbox.folder, 'folder'))
  await seeder.from('folder/toc.dat')
  expect(await values('SELECT count(*)::int FROM t')).toEqual([5000])
})

test('a role that is no superuser can restore it', async () => {
  await seeder.server.sql(
    "CREATE ROLE tenant; CREATE ROLE dev LOGIN PASSWORD 'secret'; ALTER DATABASE shop OWNER TO dev",
  )
  await seeder.load(await dump('app', '-Fc'), {ownsCluster: false, login: {user: 'dev'}})
  expect(await values('SELECT count(*)::int FROM m')).toEqual([5000])
})

test.each([
  ['-Fc', 0.02],
  ['-Fc', 0.7],
  ['-Ft', 0.7],
])('an archive (%s) that ends at %f of its length is an error, even with --keep-going', async (format, share) => {
  const whole = await dump('app', format)
  await expect(seeder.load(whole.subarray(0, whole.length * share), {keepGoing: true})).rejects.toMatchObject({
    code: format === '-Ft' ? 'SEED_DAMAGED' : 'SEED_RESTORE_FAILED',
  })
})

test('a zstd file that is cut short is an error', async () => {
  const options = {input: await dump('app'), encoding: 'buffer', stripFinalNewline: false}
  const {stdout} = await seeder.sandbox.run('zstd', [], options)
  await expect(seeder.load(stdout.subarray(0, -2))).rejects.toMatchObject({code: 'SEED_DAMAGED'})
})

test('rows that fail stop the restore, or are listed with --keep-going', async () => {
  await createDatabase(
    'broken',
    `CREATE FUNCTION ok(int) RETURNS boolean LANGUAGE sql AS 'SELECT true';
     CREATE TABLE bad (id int CHECK (ok(id))); CREATE TABLE good AS SELECT 1 AS id; INSERT INTO bad VALUES (7);
     CREATE OR REPLACE FUNCTION ok(int) RETURNS boolean LANGUAGE sql AS 'SELECT false'`,
  )
  const archive = await dump('broken', '-Fc')
  await expect(seeder.load(archive)).rejects.toThrow(/^dump.sql \(COPY failed for table "bad"\): new row/)
  await seeder.empty()
  await seeder.load(archive, {keepGoing: true})
  expect(await values('TABLE good')).toEqual([1])
  expect(seeder.messages.join()).toMatch(/^1 statement failed.*"bad"/s)
})

test('a missing extension is named before any table is made, from an archive and from a server', async () => {
  await createDatabase('old', 'CREATE EXTENSION adminpack; CREATE SCHEMA first')
  await expect(seeder.load(await dump('old', '-Fc'))).rejects.toThrow('needs the extension adminpack')
  await expect(seeder.from(source.url('old'))).rejects.toThrow('needs the extension adminpack')
  expect(await values("SELECT to_regnamespace('first')")).toEqual([null])
})

test('an archive or a server that is newer than the tools names the version needed', async () => {
  const archive = await dump('app', '-Fc')
  archive[6] = 16 // The format of PostgreSQL 17.
  const fromArchive = await seeder.prepare(seeder.write('new.dump', archive))
  await expect(fromArchive.checkTools({})).rejects.toThrow('needs pg_restore 17 or later')
  const fromServer = await seeder.prepare(seeder.server.url())
  await expect(fromServer.checkTools({})).rejects.toThrow('needs pg_dump 18 or later')
})

test('a server is read by a role that cannot write, with its password in no argument or message', async () => {
  await source.sql(`CREATE ROLE viewer LOGIN PASSWORD 'p@ss/w0rd' IN ROLE pg_read_all_data;
    ALTER ROLE viewer SET default_transaction_read_only = on`)
  await createDatabase('live', 'CREATE TABLE t AS SELECT 1 AS id')
  const {folder, env} = seeder.sandbox
  for (const name of ['pg_dump', 'pg_restore']) {
    const recorder = `#!/bin/sh\necho "$@" >> ${folder}/arguments\nexec ${DEBIAN_BIN}/${name} "$@"\n`
    writeFileSync(join(folder, 'bin', name), recorder, {mode: 0o755})
  }
  const url = (login) => source.url('live').replace('postgres:secret', login)
  await seeder.from(url('viewer:p%40ss%2Fw0rd'))
  expect(await values('TABLE t')).toEqual([1])
  const seen = readFileSync(join(folder, 'arguments'), 'utf8') + JSON.stringify([seeder.messages, seeder.progress])
  expect(seen).toMatch(/--jobs=\d.*viewer@/)
  expect(seen).not.toMatch(/w0rd|secret/)
  expect(readdirSync(join(env.PGBRANCH_HOME, 'scratch'))).toEqual([])

  const error = await failureOf(seeder.prepare(url('viewer:wr0ng')))
  expect(error.message).toMatch(/^Cannot read postgresql:\/\/viewer@127.*authentication failed/)

  writeFileSync(join(env.HOME, '.pgpass'), '*:*:*:viewer:p@ss/w0rd\n', {mode: 0o600})
  await seeder.empty()
  await seeder.from(url('viewer'))
  expect(await values('TABLE t')).toEqual([1])
})
