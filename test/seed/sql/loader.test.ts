import {existsSync} from 'node:fs'
import {describe, expect, test} from 'vitest'
import {failureOf, useSeeder} from '../../support/seeder.ts'

const seeder = useSeeder()
const {load, values} = seeder
const TABLE = 'CREATE TABLE t (id int PRIMARY KEY);\n'
const asPgDump = (sql) => `-- Dumped by pg_dump version 15.1\n${sql}\n-- PostgreSQL database dump complete\n`

describe('a statement that fails', () => {
  const inserts = (from, to) =>
    Array.from({length: to - from}, (_, i) => `INSERT INTO t VALUES (${from + i});\n`).join('')

  test.each([
    ["SELECT 'ééééééé',\n  1,\nnope;", 'dump.sql:4: column "nope" does not exist'],
    [`${inserts(0, 20_000)}${inserts(5, 100)}`, 'dump.sql:20002: duplicate key value'],
    ['COPY t FROM stdin;\n1\n2\nthree\n4\n\\.\n', 'dump.sql:5: invalid input syntax for type integer: "three"'],
  ])('is reported with its file, its line and the message of the server (%#)', async (sql, message) => {
    await expect(load(TABLE + sql)).rejects.toThrow(message)
  })

  test('is the only one left out with --keep-going, and each is listed', async () => {
    const copies =
      'COPY nope FROM stdin;\nDROP TABLE t;\n\\.\nCOPY t FROM stdin;\n7\nx\n\\.\nCOPY t FROM stdin;\n9\n\\.\n'
    await load(`${TABLE}${inserts(1, 3)}${inserts(2, 4)}${copies}`, {keepGoing: true})
    expect(await values('TABLE t')).toEqual([1, 2, 3, 9])
    expect(seeder.messages.join()).toMatch(/^3 statements failed.*dump.sql:4: dup.*dump.sql:6: rel.*dump.sql:11: inv/s)
  })

  test("does not take the script's own transaction with it under --keep-going", async () => {
    const copy = (rows) => `COPY t FROM stdin;\n${rows}\n\\.\n`
    const rest = `${copy('7\nx')}${copy('9')}SELECT 1 / 0; SAVEPOINT s; DELETE FROM t; ROLLBACK TO s; COMMIT;`
    await load(`BEGIN; ${TABLE}${inserts(1, 3)}${inserts(2, 4)}${rest}`, {keepGoing: true})
    expect(await values('TABLE t')).toEqual([1, 2, 3, 9])
    expect(seeder.messages.join()).toMatch(/^3 statements failed/)
  })

  test('ends the load when it takes the session with it', async () => {
    const sql = 'SELECT pg_terminate_backend(pg_backend_pid());\nSELECT 1;'
    await expect(load(sql, {keepGoing: true})).rejects.toThrow('closed the connection during the load: terminating')
  })
})

test.each([
  ['a statement', `${TABLE}INSERT INTO t VALUES (1), (2)`],
  ['the rows of a COPY', `${TABLE}COPY t FROM stdin;\n1\n`],
  ['a transaction', `BEGIN;\n${TABLE}`],
  ['the gap between two statements of pg_dump', `-- Dumped by pg_dump version 15.1\n${TABLE}`],
  ['the gap between two databases', `-- PostgreSQL database cluster dump\n${asPgDump(TABLE)}`],
])('a file that ends in %s is an error, even with --keep-going', async (_, sql) => {
  await expect(load(sql, {keepGoing: true})).rejects.toMatchObject({code: 'SEED_DAMAGED'})
})

test('rows are frozen only where no row and no key is at stake', async () => {
  const copy = (table, id) => `COPY ${table} (id) FROM stdin;\n${id}\n\\.\n`
  await load(`CREATE EXTENSION pg_visibility; CREATE TABLE "é" (id int); CREATE TABLE heir () INHERITS ("é");
    CREATE TABLE parts (id int) PARTITION BY LIST (id); CREATE TABLE part PARTITION OF parts DEFAULT;
    ${TABLE} CREATE TABLE child (id int REFERENCES t); CREATE TABLE twice (id int);
    ${copy('heir', 1)}${copy('public."é"', 2)}${copy('parts', 3)}${copy('t', 4)}${copy('twice', 5)}${copy('twice', 6)}`)
  expect(await values('TABLE "é" UNION ALL TABLE parts UNION ALL TABLE t UNION ALL TABLE twice ORDER BY 1')).toEqual([
    1, 2, 3, 4, 5, 6,
  ])
  expect(await values(`SELECT all_frozen FROM pg_visibility_map('"é"')`)).toEqual([true])
})

test('missing owners and grantees are made, without login, also inside a transaction', async () => {
  await load(`${TABLE} ALTER TABLE t OWNER TO "Ow""ner"; BEGIN; GRANT SELECT ON t TO a, b;
    CREATE POLICY p ON t TO c USING (true); COMMIT; SET SESSION AUTHORIZATION d;`)
  const roles = 'SELECT rolname FROM pg_roles WHERE oid >= 16384 AND NOT rolcanlogin ORDER BY 1'
  expect(await values(roles)).toEqual(['Ow"ner', 'a', 'b', 'c', 'd'])
  expect(await values("SELECT tableowner FROM pg_tables WHERE tablename = 't'")).toEqual(['Ow"ner'])
  expect(await values("SELECT has_table_privilege('b', 't', 'SELECT')")).toEqual([true])
})

test('what belongs to other versions, to every database or to the old server is passed over', async () => {
  await load(
    asPgDump(`\\restrict abc\n\\set ON_ERROR_STOP on\nSET default_with_oids = true; SET future_timeout = 0;
      ALTER TABLE ONLY public.t DROP CONSTRAINT t_pkey; DROP TABLE public.t; SELECT pg_catalog.lo_unlink('7');
      CREATE SCHEMA public; CREATE EXTENSION plpgsql; CREATE PROCEDURAL LANGUAGE plpgsql;
      CREATE TABLESPACE fast LOCATION '/nowhere'; SET default_tablespace = fast; ${TABLE}
      CREATE SUBSCRIPTION s CONNECTION 'host=/nowhere' PUBLICATION p WITH (connect = false);\n\\unrestrict abc`),
  )
  expect(await values('TABLE t')).toEqual([])
  expect(seeder.messages).toEqual(['Left out of the seed: tablespaces; subscriptions.'])
})

test('the drops of pg_dumpall --clean and the emptied views of pg_dump --clean are passed over', async () => {
  const emptied = 'CREATE OR REPLACE VIEW public.v AS\nSELECT\n    NULL::public.mood AS mood;\nDROP VIEW public.v;'
  await load(`-- PostgreSQL database cluster dump\nDROP ROLE app;\nCREATE ROLE app;\n${asPgDump(emptied + TABLE)}
    -- PostgreSQL database cluster dump complete\n`)
  expect(await values('TABLE t')).toEqual([])
})

test.each([
  '\\! touch $F',
  '\\o $F',
  "\\copy t from program 'touch $F'",
  "COPY t FROM /* */ PROGRAM 'touch $F';",
  '\\echo `touch $F`',
  '\\echo \\! touch $F',
  'SELECT 1 \\g $F',
  '\\i $F',
])('%s is refused with its line', async (command) => {
  const file = `${seeder.server.socketDir}/made`
  await expect(load(`${TABLE}${command.replace('$F', file)}\n`, {keepGoing: true})).rejects.toThrow(/^dump.sql:2: /)
  expect(existsSync(file)).toBe(false)
})

test('missing extensions are named before anything is loaded', async () => {
  const error = await failureOf(
    load(`${TABLE}INSERT INTO t VALUES (1);CREATE EXTENSION vector; create extension "postgis";`),
  )
  expect(error.message).toContain('the extensions vector, postgis')
  expect(error.suggestions.join()).toMatch(/--image pgvector.*--bin-dir/)
  expect(await values("SELECT to_regclass('t')")).toEqual([null])
})

describe('databases', () => {
  const ONE = `DROP DATABASE postgres; DROP DATABASE IF EXISTS shop; CREATE DATABASE prod LOCALE 'xx_XX.UTF-8';
    ALTER DATABASE prod SET work_mem = '7MB'; COMMENT ON DATABASE prod IS 'x';\n\\c prod;\n${TABLE} INSERT INTO t VALUES (1);`
  const filling = (name, id) => `CREATE DATABASE ${name};\n\\connect ${name}\n${TABLE}INSERT INTO t VALUES (${id});\n`
  const CLUSTER = `CREATE ROLE postgres; ALTER ROLE postgres WITH NOSUPERUSER NOLOGIN PASSWORD 'other';
    CREATE ROLE app; ALTER ROLE app WITH LOGIN;\n${filling('one', 1)}${filling('two', 2)}`
  const names = () => values('SELECT datname FROM pg_database WHERE NOT datistemplate ORDER BY 1')

  test.each([true, false])("a single one lands in the project's (own server: %s)", async (ownsCluster) => {
    await load(ONE, {ownsCluster})
    expect(await values('TABLE t')).toEqual([1])
    expect(await values('SHOW work_mem')).toEqual(['7MB'])
    expect(await names()).toEqual(['postgres', 'shop'])
  })

  test('so does data in the database postgres', async () => {
    await load(`\\connect postgres\n${TABLE} INSERT INTO t VALUES (1);`)
    expect(await values('TABLE t')).toEqual([1])
    expect(await values("SELECT to_regclass('t')", 'postgres')).toEqual([null])
  })

  test('several are all loaded, and our login survives', async () => {
    await load(`${CLUSTER}\\connect -reuse-previous=on "dbname='a ""b\\'c'"\n${TABLE}`)
    expect(await names()).toEqual(['a "b\'c', 'one', 'postgres', 'shop', 'two'])
    expect(await values('TABLE t', 'two')).toEqual([2])
    expect(await values('SELECT rolname FROM pg_roles WHERE rolcanlogin ORDER BY 1')).toEqual(['app', 'postgres'])
    expect(seeder.messages.join()).toContain('seed.rename')
  })

  test("seed.rename chooses the project's", async () => {
    await load(CLUSTER, {settings: {rename: {two: 'shop', one: 'other'}}})
    expect([await values('TABLE t'), await values('TABLE t', 'other')]).toEqual([[2], [1]])
  })

  test.each([
    [{three: 'shop'}, 'no such database'],
    [{one: 'two'}, 'of that name too'],
  ])('seed.rename %j fails', async (rename, message) => {
    await expect(load(CLUSTER, {settings: {rename}})).rejects.toThrow(message)
  })

  test('on a shared server a second one is refused, and roles stay as they are', async () => {
    await expect(load(CLUSTER, {ownsCluster: false})).rejects.toMatchObject({code: 'SEED_SEVERAL_DATABASES'})
    expect(await names()).toEqual(['postgres', 'shop'])
    expect(await values('SELECT rolname FROM pg_roles WHERE oid >= 16384')).toEqual([])
  })
})

test('a role that is no superuser gets the rows and keeps the tables', async () => {
  await seeder.server.sql("CREATE ROLE dev LOGIN PASSWORD 'secret'; ALTER DATABASE shop OWNER TO dev")
  const sql = `COMMENT ON EXTENSION plpgsql IS 'x'; ${TABLE} ALTER TABLE t OWNER TO postgres; GRANT ALL ON t TO app;
    INSERT INTO t VALUES (1);`
  await load(sql, {ownsCluster: false, login: {user: 'dev'}, settings: {mask: {'t.id': 'id + 1'}}})
  expect(await values("SELECT tableowner || id FROM pg_tables, t WHERE tablename = 't'")).toEqual(['dev2'])
})
