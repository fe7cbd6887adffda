import {describe, expect, test} from 'vitest'
import {until} from '../../support/local.ts'
import {openSession, query} from '../../support/sql.ts'
import {SERVERS, useServer} from './fixture.ts'

/** Copying a database that is in use. These run at once, since several wait out the server's five seconds. */
describe.each(SERVERS)('on %s', (_, binDir) => {
  const rig = useServer(binDir, {max_prepared_transactions: 1})
  const copyIsWaiting = (template) =>
    until(async () => {
      const sql = `SELECT FROM pg_stat_activity WHERE query LIKE 'CREATE DATABASE%TEMPLATE "${template}"'`
      return (await rig.server.sql(`${sql} AND state = 'active'`)).length > 0
    })

  describe.concurrent('a template with sessions', () => {
    test('idle ones are closed, also when the application reconnects at once', async () => {
      const repo = await rig.project('idle')
      const url = repo.envUrl()
      let session = await openSession(url)
      let reconnections = 0
      const reconnect = async () => {
        session = await openSession(url)
        session.once('end', reconnect)
        reconnections++
      }
      session.once('end', reconnect)

      await repo.pgbranch('create', 'a')
      await until(() => session.query('SELECT 1').catch(() => false))
      expect(reconnections).toBeGreaterThan(0)
      await session.off('end', reconnect).end()
    })

    test('a transaction that ends during the wait is in the copy', async () => {
      const repo = await rig.project('brief')
      await using session = await openSession(repo.envUrl())
      await session.query('BEGIN; CREATE TABLE t AS SELECT 1 AS n')
      const creating = repo.pgbranch('create', 'a')
      await copyIsWaiting('brief')
      await session.query('COMMIT')
      await creating
      expect(await repo.appSql('TABLE t')).toEqual([{n: 1}])
    })

    test('a running transaction is listed and spared, a failed reset keeps the data, and the setting closes it', async () => {
      const repo = await rig.project('busy')
      await repo.pgbranch('create', 'a')
      await repo.appSql('CREATE TABLE kept AS SELECT 1 AS n')
      await using worker = await openSession(`${rig.server.url('busy')}?application_name=worker`)
      await worker.query('BEGIN')

      const error = await repo.failure('reset', 'a')
      expect(error.message).toContain(`pid ${worker.processID} (postgres, worker, idle in transaction)`)
      expect(error.suggestions.join()).toContain('database.close_sessions: all')
      await worker.query('SELECT 1')
      expect(await repo.appSql('TABLE kept')).toEqual([{n: 1}])

      repo.write('.pgbranch.local.yml', 'database: {close_sessions: all}')
      await repo.pgbranch('create', 'b')
      await expect(worker.query('SELECT 1')).rejects.toThrow()
    })

    test("with a shared server's setting, even an idle one is spared", async () => {
      const repo = await rig.project('shared', {database: {close_sessions: 'none'}})
      await using session = await openSession(repo.envUrl())
      const error = await repo.failure('create', 'a')
      expect(error).toMatchObject({
        code: 'DATABASE_IN_USE',
        message: expect.stringContaining(`pid ${session.processID}`),
      })
      expect(error.suggestions.join()).toContain('database.close_sessions: idle')
      await session.query('SELECT 1')
    })

    test('after a kill during the copy, the template takes connections and the next command clears up', async () => {
      const repo = await rig.project('killed')
      const {comment} = (await repo.appSql(OWN_COMMENT))[0]
      const shelved = () => rig.databases(`pgbranch-${/project (\w+)/.exec(comment)[1]}`)
      const session = await openSession(repo.envUrl())
      await session.query('BEGIN')
      const creating = repo.attempt('create', 'a')
      await copyIsWaiting('killed')
      creating.kill('SIGKILL')
      await creating
      await session.end()

      expect(await repo.appSql('SELECT 1 AS n')).toEqual([{n: 1}])
      await repo.pgbranch('create', 'a')
      expect(await shelved()).toEqual([])
      expect(await rig.databases('killed')).toEqual(['killed', 'killed_a'])
    })

    test('a reset that fails at the swap leaves the old database at its address', async () => {
      const repo = await rig.project('swap')
      await repo.pgbranch('create', 'a')
      await repo.appSql('CREATE TABLE kept AS SELECT 1 AS n')
      await repo.appSql("BEGIN; PREPARE TRANSACTION 'pending'")
      expect((await repo.failure('reset', 'a')).message).toContain('1 prepared transaction')
      expect(await repo.appSql('TABLE kept')).toEqual([{n: 1}])
    })

    test("closing another role's sessions takes two grants, which the error names", async () => {
      await rig.admin("CREATE ROLE dev LOGIN CREATEDB PASSWORD 'secret'", "CREATE ROLE app LOGIN PASSWORD 'secret'")
      const repo = await rig.project('roles', {database: {user: 'dev'}})
      await using session = await openSession(repo.envUrl().replace('//dev:', '//app:'))
      const {suggestions} = await repo.failure('create', 'a')
      await session.query('SELECT 1')

      await rig.admin(/GRANT .*/.exec(suggestions.join('\n'))[0])
      await repo.pgbranch('create', 'a')
      expect(await query(repo.envUrl(), 'SELECT current_user AS role')).toEqual([{role: 'dev'}])
    })
  })
})

const OWN_COMMENT =
  "SELECT shobj_description(oid, 'pg_database') AS comment FROM pg_database WHERE datname = current_database()"
