import {readFileSync} from 'node:fs'
import {describe, expect, test} from 'vitest'
import {SERVERS, useServer} from './fixture.ts'

const ATTRIBUTES = `
  SELECT pg_get_userbyid(datdba) AS owner, datconnlimit AS "limit",
         ARRAY(SELECT unnest(datacl)::text ORDER BY 1) AS grants,
         ARRAY(SELECT setrole::regrole || setconfig::text FROM pg_db_role_setting WHERE setdatabase = d.oid ORDER BY 1) AS settings
  FROM pg_database d WHERE datname = current_database()`

/** What is copied, what is dropped, and what a role needs. */
describe.each(SERVERS)('on %s', (_, binDir) => {
  const rig = useServer(binDir, {log_statement: 'all'})

  describe.concurrent('databases on a server of the user', () => {
    test('a copy has the owner, grants and settings of an adopted template, which destroy leaves', async () => {
      await rig.admin(
        'CREATE ROLE "Owner"; CREATE ROLE reader',
        'CREATE DATABASE adopted OWNER "Owner" CONNECTION LIMIT 50',
        `REVOKE ALL ON DATABASE adopted FROM PUBLIC;
         GRANT CONNECT ON DATABASE adopted TO reader WITH GRANT OPTION;
         ALTER DATABASE adopted SET search_path = "$user", "a, ""b""", public;
         ALTER DATABASE adopted SET DateStyle = 'ISO, DMY';
         ALTER DATABASE adopted SET app.greeting = 'it''s = \\ here';
         ALTER ROLE reader IN DATABASE adopted SET search_path = ''`,
      )
      const [expected] = await rig.server.sql(ATTRIBUTES, 'adopted')
      const repo = await rig.project('adopted')
      await repo.pgbranch('create', 'a')
      expect(await repo.appSql(ATTRIBUTES)).toEqual([{...expected, owner: 'Owner', limit: 50}])

      await repo.pgbranch('snapshot', 'create', 'mark')
      const restoring = await repo.failure('snapshot', 'restore', 'mark', '--branch', 'main')
      expect(restoring).toMatchObject({code: 'MAIN_NOT_OWNED'})

      await repo.pgbranch('destroy', '--force')
      expect(await rig.databases('adopted')).toEqual(['adopted'])
    })

    test('a role that lacks a privilege is told the statement that mends it', async () => {
      await rig.admin("CREATE ROLE dev LOGIN PASSWORD 'secret'; CREATE ROLE lead", 'CREATE DATABASE limited OWNER lead')
      const repo = await rig.project('limited', {database: {user: 'dev'}, init: false})
      for (const statement of ['ALTER ROLE "dev" CREATEDB;', 'GRANT "lead" TO "dev";']) {
        expect((await repo.failure('init')).suggestions[0]).toContain(statement)
        await rig.admin(statement)
      }
      await repo.pgbranch('init')
      await repo.pgbranch('create', 'a')
      expect(await repo.appSql(ATTRIBUTES)).toMatchObject([{owner: 'lead'}])
    })

    test("a stranger's or another project's database with the same name is neither used nor dropped", async () => {
      await rig.admin('CREATE DATABASE team_x')
      const first = await rig.project('first', {database: {database_prefix: 'team'}})
      const second = await rig.project('second', {database: {database_prefix: 'team'}})
      const {database_name: firsts} = await first.json('create', 'x')
      const {database_name: seconds} = await second.json('create', 'x')
      expect(new Set(['team_x', firsts, seconds]).size).toBe(3)

      await second.pgbranch('destroy', '--force')
      expect(await rig.databases('team')).toEqual(['team_x', firsts])
    })

    test('a branch that another tool dropped and made anew is still used, but never dropped', async () => {
      const repo = await rig.project('anew', {rest: {behavior: {naming_strategy: 'suffix'}}})
      await repo.pgbranch('create', 'Fix/It')
      await rig.admin('DROP DATABASE fix_it_anew')
      expect((await repo.failure('connection')).code).toBe('DATA_MISSING')
      await rig.admin('CREATE DATABASE fix_it_anew')
      expect((await repo.json('connection')).database).toBe('fix_it_anew')
      expect((await repo.pgbranch('delete', 'Fix/It', '--purge')).stderr).toContain('stays on the server')
      expect(await rig.databases('fix_it')).toEqual(['fix_it_anew'])
    })

    test('--from seeds only an empty template, and a failed load leaves it empty', async () => {
      await rig.admin('CREATE DATABASE seeded', "COMMENT ON DATABASE seeded IS 'mine'")
      const repo = await rig.project('seeded', {init: false})
      repo.write('bad.sql', 'CREATE TABLE half (n int);\nSELECT 1 / 0;\n')
      repo.write('good.sql', 'CREATE TABLE t AS SELECT 1 AS n;\n')
      expect((await repo.failure('init', '--from', 'bad.sql')).message).toContain('division by zero')
      await repo.pgbranch('init', '--from', 'good.sql')
      await repo.pgbranch('destroy', '--force')

      repo.write('.pgbranch.local.yml', 'seed: {from: good.sql}')
      expect((await repo.failure('init', '--from', 'good.sql')).code).toBe('DATABASE_NOT_EMPTY')
      expect((await repo.pgbranch('init')).stderr).toContain('not seeded, and not masked')
      const comment = "shobj_description((SELECT oid FROM pg_database WHERE datname = 'seeded'), 'pg_database')"
      expect(await rig.server.sql(`SELECT n, ${comment} AS comment FROM t`, 'seeded')).toEqual([
        {n: 1, comment: 'mine'},
      ])
    })

    test('a refreshed main keeps its name, and the old one can be branched from', async () => {
      const repo = await rig.project('fresh')
      await repo.appSql('CREATE TABLE t AS SELECT 1 AS n')
      repo.write('new.sql', 'CREATE TABLE t AS SELECT 2 AS n;\n')
      const {stdout} = await repo.pgbranch('refresh', '--from', 'new.sql', '--force')
      expect(await rig.server.sql('TABLE t', 'fresh')).toEqual([{n: 2}])
      await repo.pgbranch('create', 'old', '--snapshot', /snapshot "(.*)"/.exec(stdout)[1])
      expect(await repo.appSql('TABLE t')).toEqual([{n: 1}])
    })

    test('IS_TEMPLATE outlasts a seed, a refresh and a restore, and does not stand in the way of destroy', async () => {
      await rig.admin('CREATE DATABASE flagged IS_TEMPLATE true')
      const [theirs, ours] = [await rig.project('flagged', {init: false}), await rig.project('flaggedlater')]
      theirs.write('seed.sql', 'CREATE TABLE t ();\n')
      await theirs.pgbranch('init', '--from', 'seed.sql')
      await rig.admin('ALTER DATABASE flaggedlater IS_TEMPLATE true')
      const flag = 'SELECT datistemplate FROM pg_database WHERE datname = current_database()'
      ours.write('new.sql', 'CREATE TABLE t ();\n')
      await ours.pgbranch('refresh', '--from', 'new.sql', '--force')
      expect(await ours.sql('main', flag)).toEqual([{datistemplate: true}])
      await ours.pgbranch('snapshot', 'create', 'before')
      await ours.pgbranch('snapshot', 'restore', 'before')
      expect(await ours.sql('main', flag)).toEqual([{datistemplate: true}])
      await ours.pgbranch('create', 'plain')
      expect(await ours.sql('plain', flag)).toEqual([{datistemplate: false}])
      await ours.pgbranch('destroy', '--force')
      const left = "SELECT datname FROM pg_database WHERE datistemplate AND datname NOT LIKE 'template_'"
      expect(await rig.server.sql(left)).toEqual([{datname: 'flagged'}])
    })

    test("a refreshed main has the old one's owner and grants", async () => {
      const repo = await rig.project('granted')
      await rig.admin(
        'CREATE ROLE keeper; ALTER DATABASE granted OWNER TO keeper; REVOKE ALL ON DATABASE granted FROM PUBLIC',
      )
      const before = await repo.appSql(ATTRIBUTES)
      repo.write('new.sql', 'CREATE TABLE t ();\n')
      await repo.pgbranch('refresh', '--from', 'new.sql', '--force')
      expect(await repo.appSql(ATTRIBUTES)).toEqual(before)
    })

    test('a large template is copied as files, and cloned where the server can', async () => {
      const repo = await rig.project('large')
      await repo.appSql(`CREATE UNLOGGED TABLE t (pad text) WITH (fillfactor = 10);
                         INSERT INTO t SELECT repeat('x', 800) FROM generate_series(1, 4000)`)
      await repo.pgbranch('create', 'a')
      expect(await repo.appSql('SELECT count(*)::int FROM t')).toEqual([{count: 4000}])
      const log = readFileSync(rig.server.logFile, 'utf8')
      expect(log).toContain('TEMPLATE "large" STRATEGY file_copy')
      expect(log.includes('SET file_copy_method = clone')).toBe(binDir === undefined)
    })
  })
})

describe('a server that keeps its data in the database postgres', () => {
  const rig = useServer()

  test('has it seeded, and copied by several commands at once', async () => {
    const repo = await rig.project('postgres', {init: false})
    repo.write('seed.sql', 'CREATE TABLE t AS SELECT 1 AS n;\n')
    await repo.pgbranch('init', '--from', 'seed.sql')
    await Promise.all(['a', 'b', 'c'].map((name) => repo.pgbranch('create', name, '--no-switch')))
    expect(await rig.server.sql('TABLE t', 'postgres_c')).toEqual([{n: 1}])
  })
})
