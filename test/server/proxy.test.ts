import {createHash, randomBytes} from 'node:crypto'
import {once} from 'node:events'
import {Readable} from 'node:stream'
import {pipeline} from 'node:stream/promises'
import {from as copyFrom, to as copyTo} from 'pg-copy-streams'
import {beforeAll, describe, expect, test} from 'vitest'
import {int32, message, packet, REQUEST} from '../../src/server/proxy/messages.ts'
import {sleep} from '../../src/support/wait.ts'
import {FOLLOW_THROUGH_PROXY, startServe} from '../rigs/serve.ts'
import {until, useRepo} from '../support/local.ts'
import {repoAt} from '../support/repo.ts'
import {checkout} from '../support/sandbox.ts'
import {openSession, query} from '../support/sql.ts'
import {rawClient, startupPacket} from './raw-client.ts'

const MIGRATE = `
import {createRequire} from 'node:module'
const {Client} = createRequire('${checkout}')('pg')
const client = new Client(process.argv[2])
await client.connect()
await client.query("INSERT INTO items VALUES (9, 'migrated') ON CONFLICT DO NOTHING")
await client.end()`

const CONFIG = `${FOLLOW_THROUGH_PROXY}  - {command: "node migrate.mjs {proxy_url}", condition: "file_exists:migrate.mjs"}`

// The default address is never used: the server's start points .env at its own.
const repo = useRepo({files: {'.pgbranch.yml': CONFIG}, hooks: true})
let server
beforeAll(async () => {
  await repo.sql('main', "CREATE ROLE app LOGIN PASSWORD 'äpp secret'; GRANT SELECT ON items TO app")
  server = await startServe(repo)
})

const names = async (place, options?) =>
  (await server.sql(place, 'SELECT name FROM items ORDER BY name', options)).map(({name}) => name)
const PATIENTLY = {timeout: 30_000}
const AS_APP = {as: 'app@feature/功能@2', secret: 'äpp secret'}

describe('routing', () => {
  test('twenty first connections to one new name make one branch and twenty sessions', async () => {
    const sessions = await Promise.all(Array.from({length: 20}, () => server.open('feature/功能@2')))
    await sessions[0].query("INSERT INTO items VALUES (3, 'crate')")
    for (const session of sessions) expect((await session.query('TABLE items')).rowCount).toBe(3)
    await Promise.all(sessions.map((session) => session.end()))
    expect((await repo.json('list')).map(({name}) => name)).toEqual(['main', 'feature/功能@2'])
    expect(await server.metric('pgbranch_create_duration_seconds_count')).toBe(1)
    expect(await names('main')).toEqual(['anvil', 'bell'])
  })

  test('another role logs in with its own password, as itself', async () => {
    expect(await server.sql('', 'SELECT current_user', AS_APP)).toEqual([{current_user: 'app'}])
  })

  test('a wrong password creates nothing and wakes nothing, and the right one wakes', async () => {
    await repo.pgbranch('stop', 'feature/功能@2')
    for (const as of ['postgres@new', 'instance:new,gitref:main', 'app@new', 'nobody@new', 'constructor', AS_APP.as]) {
      const failure = {code: '28P01', message: expect.stringContaining('password authentication failed')}
      await expect(server.open('', {as, secret: 'wrong'})).rejects.toMatchObject(failure)
    }
    expect(await server.states()).toEqual({main: 'running', 'feature/功能@2': 'stopped'})
    expect(await names('', AS_APP)).toEqual(['anvil', 'bell', 'crate'])
  })

  test("instance:NAME logs in as the project's user, and other databases of a branch can be named", async () => {
    const rows = await server.sql('', 'SELECT current_user, current_database()', {
      as: 'instance:main',
      name: 'postgres',
    })
    expect(rows).toEqual([{current_user: 'postgres', current_database: 'postgres'}])
    await expect(server.open('main', {name: 'absent'})).rejects.toMatchObject({code: '3D000'})
    expect(await names('main', {name: ''})).toEqual(['anvil', 'bell'])
  })

  test('a branch that cannot be made is a PostgreSQL error that says why', async () => {
    await expect(server.open('a\tb')).rejects.toThrow(/no line break or other control character/)
    await expect(server.open('')).rejects.toThrow(/is empty/)
    await expect(server.open('worktree:00000000')).rejects.toThrow(/no longer exists/)
    await server.reconfigure({max_branches: 1})
    const refusal = {severity: 'FATAL', code: '53400', hint: expect.stringContaining('server.max_branches')}
    await expect(server.open('one-too-many')).rejects.toMatchObject(refusal)
    await server.reconfigure({})
  })
})

describe('the protocol', () => {
  test('GSSENCRequest and SSLRequest are declined, and a startup packet may come in pieces', async () => {
    using client = rawClient(server)
    for (const request of [REQUEST.gssEncryption, REQUEST.tls]) {
      client.wire.send(packet(int32(request)))
      expect(String(await client.wire.read(1))).toBe('N')
    }
    for (const byte of startupPacket('postgres@main')) {
      client.wire.send(Buffer.of(byte))
      await sleep(1)
    }
    expect(await client.logIn()).not.toHaveProperty('v')
  })

  test('a protocol newer than 3.2, or an unknown option, is negotiated down', async () => {
    using client = rawClient(server)
    client.wire.send(startupPacket('postgres@main', {minor: 9999, more: '_pq_.future\0on\0'}))
    const {v} = await client.logIn()
    expect(v.body).toEqual(Buffer.concat([int32(0x30002), int32(1), Buffer.from('_pq_.future\0')]))
  })

  test.for([
    {protocol: '3.0', minor: 0, keyLength: 4},
    {protocol: '3.2', minor: 2, keyLength: 32},
  ])('a cancel request reaches the right branch in protocol $protocol', async ({minor, keyLength}) => {
    await using bystander = await server.open('main')
    using client = rawClient(server)
    client.wire.send(startupPacket('postgres@feature/功能@2', {minor}))
    const {K} = await client.logIn()
    expect(K.body).toHaveLength(4 + keyLength)
    client.wire.send(message('Q', "DO $$ BEGIN RAISE NOTICE 'begun'; PERFORM pg_sleep(60); END $$\0"))
    await client.until('N')
    const undisturbed = bystander.query('SELECT pg_sleep(0.1)')
    using canceller = rawClient(server)
    canceller.wire.send(packet(int32(REQUEST.cancel), K.body))
    expect(await client.error()).toMatchObject({code: '57014'})
    await Promise.all([undisturbed, canceller.wire.closed])
  })

  test('oversized packets, HTTP and silence are closed, and others are unaffected', async () => {
    await using session = await server.open('main')
    await server.reconfigure({handshake_timeout: '100ms'})
    using silent = rawClient(server)
    expect((await silent.error()).message).toContain('server.handshake_timeout')
    await server.reconfigure({})
    const bad = [
      [int32(2 ** 31), /8 to 10000 bytes/],
      [packet(int32(2 << 16)), /Protocol 2.0/],
      [packet(int32(3 << 16), 'user\0postgres'), /malformed/],
      [packet(int32(3 << 16), '\0'), /names no user/],
      [Buffer.concat([startupPacket('postgres'), Buffer.from('p'), int32(2 ** 30)]), /4 to 10000 bytes/],
    ]
    for (const [bytes, reason] of bad) {
      using client = rawClient(server)
      client.wire.send(bytes)
      expect((await client.error()).message).toMatch(reason)
      await client.wire.closed
    }
    const response = await fetch(`http://127.0.0.1:${server.port}/healthz`)
    expect([response.status, await response.text()]).toEqual([400, expect.stringContaining('server.http')])
    expect((await session.query('SELECT 1')).rowCount).toBe(1)
  })

  test('the limit of connections counts only those that have logged in', async () => {
    await server.reconfigure({max_connections: 1})
    await until(async () => (await server.metric('pgbranch_open_connections')) === 0)
    using _stranger = rawClient(server)
    await using _first = await server.open('main')
    await expect(server.open('main')).rejects.toMatchObject({code: '53300'})
    await server.reconfigure({})
  })

  test('COPY passes unchanged in both directions, also to a reader that stalls', async () => {
    await using session = await server.open('feature/功能@2')
    const lines = Array.from({length: 160}, () => `${randomBytes(50_000).toString('hex')}\n`)
    await session.query(
      'CREATE TEMP TABLE blobs (id serial, body text); ALTER TABLE blobs ALTER body SET STORAGE EXTERNAL',
    )
    await pipeline(Readable.from(lines), session.query(copyFrom('COPY blobs (body) FROM STDIN')))
    const copy = session.query(copyTo('COPY (SELECT body FROM blobs ORDER BY id) TO STDOUT'))
    await once(copy, 'readable')
    // Meanwhile another session's bytes pass through the buffer that all share.
    for (let round = 0; round < 3; round++) expect(await names('main')).toEqual(['anvil', 'bell'])
    const received = createHash('md5')
    for await (const chunk of copy) received.update(chunk)
    expect(received.digest('hex')).toBe(createHash('md5').update(lines.join('')).digest('hex'))
  })

  test('LISTEN hears a notification', async () => {
    await using listener = await server.open('main')
    await listener.query('LISTEN news')
    const heard = once(listener, 'notification')
    await server.sql('main', "NOTIFY news, 'hello'")
    expect((await heard)[0].payload).toBe('hello')
  })
})

describe('following a worktree', () => {
  test("a running app serves the other branch's rows after a checkout, and a migration reaches the new branch", async () => {
    const url = repo.envUrl()
    expect(url).toContain(`@127.0.0.1:${server.port}/`)
    const app = repo.run('node', [`${checkout}examples/server/app.mjs`], {env: {DATABASE_URL: url, PORT: '0'}})
    try {
      const address = String((await once(app.stdout, 'data'))[0]).trim()
      const page = async () => (await fetch(address)).json().catch(String)
      expect(await page()).toEqual(['anvil', 'bell'])

      await using pinned = await server.open('main')
      await using writer = await server.open('', {as: 'postgres'})
      const closed = once(writer, 'error')
      await writer.query("BEGIN; INSERT INTO items VALUES (4, 'drum')")
      repo.write('migrate.mjs', MIGRATE)
      await repo.git('checkout', '-b', 'cart')
      await repo.commit('Add a migration')
      await expect.poll(page, PATIENTLY).toEqual(['anvil', 'bell', 'migrated'])

      // The open transaction ends where it began, and only then is its session closed.
      await writer.query('COMMIT')
      expect((await closed)[0]).toMatchObject({code: '57P01'})
      expect((await pinned.query('TABLE items')).rowCount).toBe(3)

      await repo.git('checkout', 'main')
      await expect.poll(page, PATIENTLY).toEqual(['anvil', 'bell', 'drum'])
      expect(repo.envUrl()).toBe(url)
    } finally {
      app.kill()
    }
  })

  test('each worktree has an address of its own', async () => {
    await using session = await openSession(repo.envUrl())
    await repo.git('worktree', 'add', '../second', 'cart')
    const second = repoAt(repo.sandbox, `${repo.sandbox.folder}/second`)
    expect(await query(second.envUrl(), 'SELECT max(id) FROM items')).toEqual([{max: 9}])
    expect((await session.query('SELECT max(id) FROM items')).rows).toEqual([{max: 4}])
  })

  test('a Git branch that was renamed keeps its database', async () => {
    await repo.git('branch', '--move', 'cart', 'basket')
    expect(await names('basket')).toContain('migrated')
  })
})

test('instance:NAME,gitref:REF makes the branch from the data that suits REF', async () => {
  await server.sql('main', "CREATE TABLE schema_migrations AS SELECT '1' AS version")
  await server.request('POST', '/api/snapshots', {name: 'first', branch: 'main'})
  await server.sql('main', "INSERT INTO schema_migrations VALUES ('2')")
  for (const version of [1, 2]) {
    repo.write(`db/migrate/00${version}_step.rb`, '')
    await repo.commit(`Add migration ${version}`)
  }
  expect(await server.sql('', 'TABLE schema_migrations', {as: 'instance:old,gitref:main~1'})).toEqual([{version: '1'}])
  await expect(server.open('', {as: 'instance:lost,gitref:v9'})).rejects.toThrow('no branch, tag or commit "v9"')
})

describe('stopping', () => {
  test('a second server is refused', async () => {
    const [listen, http] = [repo.sandbox.freePort(), repo.sandbox.freePort()].map(String)
    expect(await repo.failure('serve', '--listen', listen, '--http', http)).toMatchObject({
      code: 'SERVER_RUNNING',
      message: expect.stringContaining(`process ${server.pid}.`),
    })
  })

  test('destroy is refused', async () => {
    expect(await repo.failure('destroy', '--force')).toMatchObject({code: 'SERVER_RUNNING'})
  })

  test('SIGTERM closes idle sessions, takes no new ones and lets a transaction commit', async () => {
    await using idle = await server.open('main')
    await using busy = await server.open('main')
    await busy.query("BEGIN; INSERT INTO items VALUES (5, 'easel')")
    const stopped = server.stop()
    expect((await once(idle, 'error'))[0]).toMatchObject({code: '57P01'})
    await expect(server.open('main')).rejects.toMatchObject({code: 'ECONNREFUSED'})
    await busy.query('COMMIT')
    expect(await stopped).toMatchObject({exitCode: 0})
    expect(await repo.sql('main', 'SELECT name FROM items WHERE id = 5')).toEqual([{name: 'easel'}])
  })

  test('a transaction that outlasts the drain is rolled back', async () => {
    server = await startServe(repo, server)
    await server.reconfigure({drain_timeout: '50ms'})
    await using stuck = await server.open('main')
    await stuck.query('BEGIN; DELETE FROM items')
    expect(await server.stop()).toMatchObject({exitCode: 0})
    expect(await repo.sql('main', 'TABLE items')).toHaveLength(4)
  })

  test('doctor notices that {proxy_url} leads nowhere', async () => {
    expect((await repo.attempt('doctor')).stdout).toContain('no server is running')
  })
})
