import {expect, test} from 'vitest'
import {failureOf, useSeeder} from '../../support/seeder.ts'

const seeder = useSeeder()
const {load, values} = seeder

const USERS = `
  CREATE TABLE users (id int, email text UNIQUE, "Full Name" text);
  INSERT INTO users VALUES (1, 'ann@real.example', 'Ann');
  SELECT pg_catalog.set_config('search_path', '', false);`
const EMAIL = "'user' || id || '@example.com' -- a comment"

test('masks reach views, keys and partitions, and wake no trigger', async () => {
  const sql = `${USERS} RESET search_path;
    CREATE TABLE logins (email text REFERENCES users (email));
    INSERT INTO logins SELECT email FROM users;
    CREATE TABLE events (id int, ip text, note text) PARTITION BY LIST (id);
    CREATE TABLE events_1 PARTITION OF events DEFAULT;
    INSERT INTO events VALUES (1, 'real', 'real');
    CREATE TABLE audit (old text);
    CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO audit VALUES (OLD); RETURN NEW; END';
    CREATE TRIGGER a AFTER UPDATE ON users FOR EACH ROW EXECUTE FUNCTION audit();
    CREATE TRIGGER b AFTER UPDATE ON events FOR EACH ROW EXECUTE FUNCTION audit();
    ALTER TABLE users ENABLE ALWAYS TRIGGER a;
    CREATE FUNCTION emails() RETURNS SETOF text LANGUAGE plpgsql AS 'BEGIN RETURN QUERY TABLE public.later; END';
    CREATE MATERIALIZED VIEW earlier AS SELECT emails() WITH NO DATA;
    CREATE MATERIALIZED VIEW later AS SELECT email FROM users;
    REFRESH MATERIALIZED VIEW earlier;`
  const mask = {
    'Users.Email': 'md5(email)',
    'public.users."Full Name"': 'NULL',
    'logins.email': 'md5(email)',
    'events.ip': "'ip'",
    'shop.public.events_1.note': 'DEFAULT',
  }
  await load(sql, {settings: {mask}})
  const [masked] = await values("SELECT md5('ann@real.example')")
  expect(await values('SELECT users::text FROM users')).toEqual([`(1,${masked},)`])
  expect(await values('TABLE logins UNION ALL TABLE earlier')).toEqual([masked, masked])
  expect(await values('SELECT events::text FROM events')).toEqual(['(1,ip,)'])
  expect(await values('TABLE audit')).toEqual([])
  expect(await values('SELECT tgenabled FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1')).toEqual(['A', 'O', 'O'])
})

test('masks wake no trigger of a partitioned table or of DDL, and no publication forbids them', async () => {
  const sql = `CREATE TABLE events (id int, ip text) PARTITION BY LIST (id);
    CREATE TABLE events_1 PARTITION OF events DEFAULT;
    INSERT INTO events VALUES (1, 'real');
    CREATE TABLE audit (old text);
    CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO audit SELECT ip FROM o; RETURN NULL; END';
    CREATE TRIGGER a AFTER UPDATE ON events REFERENCING OLD TABLE o FOR EACH STATEMENT EXECUTE FUNCTION audit();
    CREATE PUBLICATION p FOR ALL TABLES WITH (publish = 'insert, update');
    CREATE FUNCTION no_ddl() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN RAISE $$no DDL$$; END';
    CREATE EVENT TRIGGER no_ddl ON ddl_command_start EXECUTE FUNCTION no_ddl();`
  await load(sql, {settings: {mask: {'events.ip': "'ip'"}}})
  expect(await values('SELECT ip FROM events UNION ALL TABLE audit')).toEqual(['ip'])
  const states = `SELECT (pubinsert, pubupdate, pubdelete, evtenabled, tgenabled)::text
    FROM pg_publication, pg_event_trigger, pg_trigger`
  expect(await values(states)).toEqual(['(t,t,f,O,O)'])
})

test('a reference keeps its row, whether it cascades or has a mask of its own', async () => {
  const child = (name, action) => `CREATE TABLE ${name} (id int REFERENCES parent ON UPDATE ${action}, was int);
    INSERT INTO ${name} VALUES (1, 1), (2, 2);`
  const sql = `CREATE TABLE parent (id int PRIMARY KEY); INSERT INTO parent VALUES (1), (2);
    ${child('a', 'CASCADE')} ${child('b', 'SET NULL')} ${child('c', 'CASCADE')}
    COMMENT ON CONSTRAINT a_id_fkey ON a IS 'kept';`
  await load(sql, {settings: {mask: {'parent.id': 'id - 1', 'a.id': 'id - 1', 'b.id': 'id - 1'}}})
  expect(await values('SELECT DISTINCT was - id FROM (TABLE a UNION TABLE b UNION TABLE c) t')).toEqual([1])
  const keys =
    "SELECT concat(confupdtype, obj_description(oid)) FROM pg_constraint WHERE contype = 'f' ORDER BY conname"
  expect(await values(keys)).toEqual(['ckept', 'n', 'c'])
})

test("a database's default role does not hinder the masks", async () => {
  await load(`${USERS} CREATE ROLE app; ALTER DATABASE shop SET role = app;`, {settings: {mask: {'users.id': '7'}}})
  await seeder.server.sql('ALTER DATABASE shop RESET role')
  expect(await values('SELECT id FROM users')).toEqual([7])
})

test('neither masks nor statistics reach a foreign server', async () => {
  const sql = `CREATE EXTENSION postgres_fdw;
    CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '${seeder.sandbox.folder}', port '1');
    CREATE USER MAPPING FOR PUBLIC SERVER far;
    CREATE TABLE t (id int, email text) PARTITION BY LIST (id);
    CREATE FOREIGN TABLE t_old PARTITION OF t FOR VALUES IN (1) SERVER far;
    CREATE TABLE t_new PARTITION OF t DEFAULT;
    INSERT INTO t_new VALUES (2, 'real'), (3, 'real');`
  await expect(load(sql, {settings: {mask: {'t.email': "'x'"}}})).rejects.toThrow('rows on another server')
  await seeder.empty()
  await load(sql, {settings: {mask: {'t_new.email': "'x'"}}})
  expect(await values("SELECT most_common_vals::text FROM pg_stats WHERE attname = 'email'")).toEqual(['{x}'])
  expect(seeder.messages).toEqual([expect.stringContaining('logins to the foreign servers far')])
})

test.each([
  [{'users.emial': 'NULL'}, '"users.emial" names no column', 'Did you mean users.email?'],
  [{'twice.a': 'NULL'}, 'is in several schemas', 'other.twice.a'],
  [{'users.email': 'hidden'}, '"users.email" failed: column "hidden" does not exist', 'quotes'],
  [{'users.email': 'email::int'}, 'integer: (value withheld)', 'constraints'],
  [{'other.public.users.email': 'NULL'}, 'names no loaded database', 'shop'],
])('the mask %j fails the seed, even with --keep-going', async (mask, message, suggestion) => {
  const sql = `CREATE SCHEMA other; CREATE TABLE twice (a int); CREATE TABLE other.twice (a int); ${USERS}`
  const error = await failureOf(load(sql, {settings: {mask}, keepGoing: true}))
  expect(error.message).toContain(message)
  expect(error.suggestions.join()).toContain(suggestion)
})

test('scripts run in order after the masks, with the normal search_path, and statistics cover their rows', async () => {
  const after = [
    seeder.write('1.sql', '\ufeffCREATE TABLE copied AS SELECT email FROM users'),
    seeder.write('2.sql', 'INSERT INTO copied TABLE copied; -- twice'),
  ]
  await load(USERS, {settings: {mask: {'users.email': EMAIL}, after}})
  expect(await values("SELECT most_common_vals::text FROM pg_stats WHERE tablename = 'copied'")).toEqual([
    '{user1@example.com}',
  ])
})

test('a script that fails ends the seed, even with --keep-going', async () => {
  const after = [seeder.write('scrub.sql', '\nDELETE FROM nope;')]
  await expect(load(USERS, {settings: {after}, keepGoing: true})).rejects.toThrow('scrub.sql:2: relation "nope"')
})

test('masks with no source are not passed over in silence', async () => {
  expect(await seeder.prepare(undefined, {settings: {mask: {'users.email': 'NULL'}}})).toBeUndefined()
  expect(seeder.messages).toEqual([expect.stringContaining('seed.mask is not applied')])
})

test('what can be known up front is refused up front', async () => {
  const dump = seeder.write('dump.sql', USERS)
  for (const [from, options, message] of [
    [dump, {settings: {rename: {a: 'a'}}}, 'renamed to itself'],
    [dump, {settings: {rename: {a: 'c', b: 'c'}}}, 'two databases are renamed to "c"'],
    [dump, {settings: {rename: {a: 'b', b: 'c'}}}, 'renamed in turn'],
    [dump, {settings: {mask: {email: 'NULL'}}}, '"email" is not a column'],
    [dump, {settings: {after: ['gone.sql']}}, 'There is no file gone.sql'],
    [dump, {targetTime: '2026-01-01T00:00Z'}, '--target-time needs'],
    ['dunp.sql', {}, 'There is no file dunp.sql'],
    ['home', {}, 'a folder without the toc.dat'],
    ['ftp://example.invalid/a', {}, 'cannot seed from ftp://'],
    ['host=a password=b', {}, /^The source is not a file or a URL.$/],
    ['wal-g://LATEST', {targetTime: '2026-01-01 00:00'}, 'with a zone'],
    ['wal-g://LATEST', {targetTime: '2026-02-30 00:00Z'}, 'with a zone'],
    ['pgbackrest://--help', {}, 'address is not valid'],
  ]) {
    await expect(seeder.prepare(from, options)).rejects.toThrow(message)
  }
})
