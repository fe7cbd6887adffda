import {readFileSync} from 'node:fs'
import {beforeAll, describe, expect, test} from 'vitest'
import {readSettings} from '../../src/server/settings.ts'
import {configOf} from '../config/config-of.ts'
import {selfSign} from '../rigs/certificate.ts'
import {configure, startServe} from '../rigs/serve.ts'
import {until, useRepo} from '../support/local.ts'
import {checkout} from '../support/sandbox.ts'
import {DEBIAN_BIN} from '../support/server.ts'

const PSYCOPG = `
import io, select, sys, psycopg2
connection = psycopg2.connect(sys.argv[1])
connection.autocommit = True
cursor = connection.cursor()
cursor.copy_expert('COPY items FROM STDIN', io.StringIO('20\\tpython\\n'))
cursor.copy_expert('COPY (SELECT name FROM items WHERE id = 20) TO STDOUT', sys.stdout)
cursor.execute('LISTEN news')
other = psycopg2.connect(sys.argv[1])
other.cursor().execute("NOTIFY news, 'heard'")
other.commit()
select.select([connection], [], [], 60)
connection.poll()
print(connection.notifies[0].payload)`

const JDBC = `
import java.io.*;
import java.sql.*;
import org.postgresql.PGConnection;

public class Client {
  public static void main(String[] args) throws Exception {
    try (Connection connection = DriverManager.getConnection(args[0], args[1], args[2])) {
      PGConnection postgres = connection.unwrap(PGConnection.class);
      postgres.getCopyAPI().copyIn("COPY items FROM STDIN", new StringReader("30\\tjava\\n"));
      postgres.getCopyAPI().copyOut("COPY (SELECT name FROM items WHERE id = 30) TO STDOUT", System.out);
      Statement statement = connection.createStatement();
      statement.execute("LISTEN news; NOTIFY news, 'heard'");
      System.out.println(postgres.getNotifications(60000)[0].getParameter());
      statement.setQueryTimeout(1);
      try {
        statement.execute("SELECT pg_sleep(60)");
      } catch (SQLException cancelled) {
        System.out.println(cancelled.getSQLState());
      }
    }
  }
}`

const repo = useRepo()
let server
let tls
const run = async (file, args, options = {}) => (await repo.run(file, args, {reject: true, ...options})).stdout
const psql = (url, ...args) => repo.run(`${DEBIAN_BIN}/psql`, ['-XAtq', url, ...args])

// With a certificate, these clients' defaults make them use TLS. Without, they ask for it and are declined.
beforeAll(async () => {
  const {key, certificate} = await selfSign(repo.sandbox, 'localhost')
  tls = {cert_file: certificate, key_file: key}
  server = await startServe(repo)
})

test('promtool accepts the metrics, and the example alerts use only metrics that exist', async () => {
  const metrics = await server.get('/metrics')
  await run('promtool', ['check', 'metrics'], {input: metrics})
  const rules = `${checkout}examples/server/alerts.yml`
  await run('promtool', ['check', 'rules', rules])
  const used = readFileSync(rules, 'utf8').match(/\bpgbranch_\w+/g)
  expect(used.filter((name) => !new RegExp(`^${name}[{ ]`, 'm').test(metrics))).toEqual([])
})

test('the example settings pass every check', () => {
  const env = {SEED_URL: 'dump.sql', API_TOKEN: 't', WEBHOOK_URL: 'http://127.0.0.1/', WEBHOOK_SECRET: 's'}
  const example = readFileSync(`${checkout}examples/server/pgbranch.local.yml`, 'utf8')
  const {config, warnings} = configOf(example, {local: JSON.stringify({server: {tls}}), env})
  expect(warnings).toEqual([])
  expect(readSettings({config, folder: '/'}, {}).webhooks).toHaveLength(1)
})

describe.for(['plain', 'tls'])('%s', (branch) => {
  beforeAll(async () => {
    if (branch === 'plain') return
    await server.stop()
    configure(repo, {tls: {...tls, required_on_loopback: true}})
    server = await startServe(repo, server)
  })

  test('psql copies and listens', async () => {
    repo.write('rows.tsv', '10\tpsql\n')
    const commands = [
      '\\copy items FROM rows.tsv',
      '\\copy (SELECT max(name) FROM items) TO STDOUT',
      'LISTEN news',
      'NOTIFY news',
    ]
    const {stdout, stderr} = await psql(server.url(branch), ...commands.flatMap((command) => ['-c', command]))
    expect([stdout, stderr]).toEqual([expect.stringMatching(/^psql\nAsynchronous notification "news"/), ''])
  })

  test('Ctrl-C in psql cancels the query', async () => {
    const sleeper = psql(server.url(branch), '-c', 'SELECT pg_sleep(100)')
    await until(
      async () => (await repo.sql(branch, "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length,
    )
    sleeper.kill('SIGINT')
    expect((await sleeper).stderr).toContain('canceling statement due to user request')
  })

  test('psql shows why a branch was not made', async () => {
    const {stderr} = await psql(server.url('a\nb'), '-c', 'SELECT')
    expect(stderr).toMatch(/FATAL: {2}pgbranch: A name must have.*\nHINT: {2}Use a name such as/)
  })

  test('psycopg2 copies and listens', async () => {
    expect(await run('/usr/bin/python3', ['-c', PSYCOPG, server.url(branch)])).toBe('python\nheard')
  })

  test('JDBC copies, listens and cancels', async () => {
    repo.write('Client.java', JDBC)
    const args = [`jdbc:postgresql://127.0.0.1:${server.port}/shop`, `postgres@${branch}`, server.login.password]
    expect(await run('java', ['-cp', '/usr/share/java/postgresql.jar', 'Client.java', ...args])).toBe(
      'java\nheard\n57014',
    )
  })

  test('pgbench loads its tables and runs in each query mode', async () => {
    const pgbench = (...args) => run(`${DEBIAN_BIN}/pgbench`, [...args, server.url(branch)])
    await pgbench('-i', '-q')
    for (const mode of ['simple', 'extended', 'prepared']) {
      expect(await pgbench('-M', mode, '-c', '4', '-t', '25')).toContain('actually processed: 100/100')
    }
    expect(await pgbench('-C', '-S', '-c', '4', '-t', '10')).toContain('actually processed: 40/40')
  })
})
