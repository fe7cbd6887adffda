import {chownSync, readFileSync, writeFileSync} from 'node:fs'
import {get} from 'node:https'
import pg from 'pg'
import {beforeAll, describe, expect, test} from 'vitest'
import {int32, packet, REQUEST} from '../../src/server/proxy/messages.ts'
import {templateConfig, useServer} from '../backends/template/fixture.ts'
import {selfSign} from '../rigs/certificate.ts'
import {configure, startReceiver, startServe} from '../rigs/serve.ts'
import {until, upkeepDone} from '../support/local.ts'
import {addRepo} from '../support/repo.ts'
import {createSandbox, unprivilegedUser} from '../support/sandbox.ts'
import {DEBIAN_BIN, startServer} from '../support/server.ts'
import {openSession, query} from '../support/sql.ts'
import {rawClient, startupPacket} from './raw-client.ts'

describe('in front of TEMPLATE', () => {
  const rig = useServer()
  let repo
  let server
  beforeAll(async () => {
    repo = await rig.project('shop')
    await rig.server.sql("CREATE TABLE items AS SELECT 1 AS id; CREATE ROLE app LOGIN PASSWORD 'app'", 'shop')
    server = await startServe(repo)
  })

  test("main's database name stands for each branch's own, for any role", async () => {
    const rows = await server.sql('', 'SELECT current_user, current_database()', {as: 'app@cart', secret: 'app'})
    expect(rows).toEqual([{current_user: 'app', current_database: 'shop_cart'}])
    await expect(server.open('new', {secret: 'wrong'})).rejects.toMatchObject({code: '28P01'})
    expect(await rig.databases('shop')).toEqual(['shop', 'shop_cart'])
  })

  test('after kill -9 a new server has every branch, and knows of a session that came and went meanwhile', async () => {
    await server.sql('forgotten', 'SELECT')
    const beforeSweep = new Date().toISOString()
    await server.reload()
    await until(async () => (await server.get('/branches')).cart > beforeSweep)
    await server.stop('SIGKILL')
    const since = new Date().toISOString()
    await rig.server.sql('INSERT INTO items VALUES (2)', 'shop_cart')
    server = await startServe(repo, server)
    await until(async () => (await server.get('/branches')).cart > since)

    await using _direct = await openSession(rig.server.url('shop_cart'))
    await server.reconfigure({sweep_interval: '100ms', delete_unused_after: '300ms'})
    await until(() => server.log().includes('Deleted "forgotten"'))
    await server.reconfigure({})
    expect(await server.sql('cart', 'TABLE items')).toHaveLength(2)
  })

  test('main is refreshed on a schedule, and its old rows are kept', async () => {
    using receiver = await startReceiver()
    repo.write('new.sql', 'CREATE TABLE items AS SELECT 7 AS id;')
    const webhooks = [{url: receiver.url}]
    // Every second until the first has run, whose old main is the oldest snapshot.
    const schedule = '* * * * * *'
    await server.reconfigure({webhooks, refresh: {schedule}}, {seed: {from: 'new.sql', keep: 100}})
    await until(() => receiver.seen('/').includes('data_refresh main'))
    await server.reconfigure({})
    await expect.poll(() => server.sql('main', 'TABLE items'), {timeout: 30_000}).toEqual([{id: 7}])
    const [{name: snapshot}] = await server.get('/api/snapshots')
    await server.request('POST', '/api/branches', {name: 'old', snapshot})
    expect(await server.sql('old', 'TABLE items')).toEqual([{id: 1}])
  })

  test("a main that is the user's own has no data age, and no scheduled refresh", async () => {
    await rig.server.sql('CREATE DATABASE theirs')
    const other = await startServe(await rig.project('theirs'))
    expect(await other.get('/metrics')).not.toContain('data_age')
    const log = await other.reconfigure({refresh: {schedule: '0 3 * * *'}}, {seed: {from: 'new.sql'}})
    expect(log).toContain('a main that pgbranch did not make')
    await other.stop()
  })

  test('both listeners speak TLS with the given certificate', async () => {
    await server.stop()
    const {key, certificate} = await selfSign(rig.sandbox, 'localhost')
    configure(repo, {tls: {cert_file: certificate, key_file: key, required_on_loopback: true}})
    server = await startServe(repo, server)
    const ssl = {ca: readFileSync(certificate), servername: 'localhost'}
    const client = new pg.Client({connectionString: server.url('cart'), ssl})
    await client.connect()
    const text = 'x'.repeat(1_000_000)
    expect((await client.query('SELECT $1::text AS text', [text])).rows[0].text === text).toBe(true)
    await client.end()
    await expect(query(server.url('cart'), 'SELECT')).rejects.toThrow(/only sessions with TLS/)
    expect(
      await new Promise((resolve) => get(`${server.http}/healthz`, {...ssl, agent: false}, resolve)),
    ).toMatchObject({statusCode: 200})

    using smuggler = rawClient(server)
    smuggler.wire.send(Buffer.concat([packet(int32(REQUEST.tls)), startupPacket('postgres')]))
    expect((await smuggler.error()).message).toContain('Unencrypted data')
  })

  test('a reload takes up a renewed certificate', async () => {
    const {certificate} = await selfSign(rig.sandbox, 'localhost')
    const ssl = {ca: readFileSync(certificate), servername: 'localhost'}
    const connect = () => {
      const client = new pg.Client({connectionString: server.url('cart'), ssl})
      return client.connect().finally(() => client.end())
    }
    await expect(connect()).rejects.toThrow(/self.signed/)
    await server.reload()
    await connect()
  })

  test('with no server, a checkout ends while its webhook has yet to answer', async () => {
    await server.stop()
    let status
    using receiver = await startReceiver(() => until(() => status))
    configure(repo, {webhooks: [{url: receiver.url}]})
    await repo.pgbranch('install-hooks')
    await repo.git('checkout', '-b', 'hooked')
    await until(() => receiver.received.length > 0)
    status = 200
    await upkeepDone(repo)
    expect(receiver.seen('/')).toContain('clone_create hooked')
  })
})

test("the proxy reaches a server that has TLS and MD5 passwords, or only a socket, as the project's user does", async () => {
  await using sandbox = await createSandbox()
  const {key, certificate} = await selfSign(sandbox, 'localhost')
  const {uid, gid} = unprivilegedUser()
  if (uid) chownSync(key, uid, gid)
  const settings = {fsync: 'off', ssl: 'on', ssl_cert_file: certificate, ssl_key_file: key}
  const postgres = await startServer(sandbox, {binDir: DEBIAN_BIN, settings})
  await postgres.sql("SET password_encryption = md5; CREATE ROLE maker LOGIN CREATEDB PASSWORD 'old'")
  writeFileSync(`${postgres.dataDir}/pg_hba.conf`, 'hostssl all all 127.0.0.1/32 md5\nlocal all all password\n')
  await postgres.sql('SELECT pg_reload_conf()')
  const maker = {user: 'maker', password: 'old', sslmode: 'verify-ca', sslrootcert: certificate}
  const repo = await addRepo(sandbox, 'repo', {'.pgbranch.yml': templateConfig(postgres, maker)})
  await repo.pgbranch('init', 'shop')
  const server = await startServe(repo)
  const how = 'SELECT current_user, ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()'
  expect(await server.sql('cart', how)).toEqual([{current_user: 'maker', ssl: true}])
  await server.reconfigure({}, {database: {host: postgres.socketDir}})
  expect(await server.sql('other', how)).toEqual([{current_user: 'maker', ssl: false}])
})
