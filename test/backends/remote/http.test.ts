import {once} from 'node:events'
import {createServer} from 'node:http'
import {connect} from 'node:net'
import * as v from 'valibot'
import {afterEach, beforeEach, expect, onTestFinished, test, vi} from 'vitest'
import {HttpClient} from '../../../src/backends/remote/http.ts'
import {createOnce} from '../../../src/backends/remote/service-error.ts'
import {silentReporter} from '../../../src/support/reporter.ts'

const TOKEN = 'tok-12345'
const Ok = v.object({ok: v.literal(true)})
const OK = [200, '{"ok": true}']
const CUT = 'cut'

beforeEach(() => {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined)
})
afterEach(() => vi.unstubAllEnvs())

/** A server that gives `replies` in order, and then stays silent. */
async function serve(...replies) {
  const seen = []
  const server = createServer((request, response) => {
    seen.push(request.method)
    const reply = replies.shift()
    if (reply === CUT) response.destroy()
    else if (reply) response.writeHead(reply[0], reply[2]).end(reply[1])
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const {port} = server.address()
  const url = `http://127.0.0.1:${port}`
  const progress = []
  const client = new HttpClient({
    ...{service: 'Acme', baseUrl: url, headers: {token: TOKEN}, secrets: [TOKEN], timeout: 60_000},
    isBusy: (status) => status === 423,
    reporter: {...silentReporter, progress: ({task}) => progress.push(task)},
  })
  return {server, port, url, seen, progress, client}
}

test('a GET is repeated after a lost connection and a server error, but not for ever', async () => {
  const {client, seen} = await serve(CUT, [502], OK, [500], [500], [500, '{"message": "still down"}'])
  expect(await client.get('/', Ok)).toEqual({ok: true})
  await expect(client.get('/', Ok)).rejects.toThrow('Acme answered 500: still down')
  expect(seen).toHaveLength(6)
})

test('a POST is repeated only when the service says that it is busy', async () => {
  const {client, seen} = await serve([423], [502], CUT)
  await expect(client.call('POST', '/', Ok, {})).rejects.toMatchObject({status: 502})
  await expect(client.call('POST', '/', Ok, {})).rejects.toMatchObject({code: 'SERVICE_UNREACHABLE'})
  expect(seen).toHaveLength(3)
})

test('Retry-After is waited for, unless it lies past the deadline', async () => {
  const later = new Date(Date.now() + 7.5 * 3600_000).toUTCString()
  const {client, progress} = await serve([423, '', {'retry-after': '1'}], OK, [423, '', {'retry-after': later}])
  await client.get('/', Ok)
  expect(progress).toEqual(['Acme is busy; asking again in 1.0 s'])
  await expect(client.get('/', Ok)).rejects.toMatchObject({suggestions: ['Run the command again in 7 h.']})
})

test('an unclear create is looked up before it is sent again', async () => {
  const {client, seen} = await serve(CUT, [504], [409], [400, '{"message": "bad name"}'])
  const create = () => client.call('POST', '/', Ok, {})
  expect(await createOnce(create, async () => 'found')).toBe('found')
  const late = [undefined, 'found late']
  expect(await createOnce(create, async () => late.shift())).toBe('found late')
  await expect(createOnce(create, async () => 'not ours')).rejects.toThrow('bad name')
  expect(seen).toHaveLength(4)
})

test('the token is neither shown nor sent on after a redirect', async () => {
  const elsewhere = await serve(OK)
  const {client} = await serve([307, '', {location: `${elsewhere.url}/?t=${TOKEN}`}], [401, `<p>bad ${TOKEN}\x1b</p>`])
  await expect(client.get('/', Ok)).rejects.toMatchObject({
    message: `Acme answered 307: a redirect to ${elsewhere.url}/`,
  })
  await expect(client.get('/', Ok)).rejects.toMatchObject({message: 'Acme answered 401: bad ***'})
  expect(elsewhere.seen).toEqual([])
})

test('a page in place of the API is named as such', async () => {
  const {client} = await serve([200, '<html>Sign in</html>'])
  await expect(client.get('/', Ok)).rejects.toThrow("not what Acme's API sends")
})

test('a silent service is given up on once, and later requests fail without asking it', async () => {
  const {client, seen} = await serve()
  await expect(client.get('/', Ok)).rejects.toThrow('no answer in time')
  await expect(client.get('/', Ok)).rejects.toThrow('no answer in time')
  expect(seen).toHaveLength(1)
})

test.each([
  ['http://', '', 1],
  ['', '', 1],
  ['http://', '127.0.0.1', 0],
])(
  'with HTTP_PROXY=%shost:port and NO_PROXY=%s, %i request goes through the proxy',
  async (scheme, exceptions, count) => {
    const [{client, port}, proxy] = [await serve(OK), await serve()]
    const tunnels = []
    proxy.server.on('connect', ({url}, socket) => {
      tunnels.push(url)
      socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n')
      socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket)
    })
    vi.stubEnv('HTTP_PROXY', `${scheme}127.0.0.1:${proxy.port}`)
    vi.stubEnv('NO_PROXY', exceptions)
    expect(await client.get('/', Ok)).toEqual({ok: true})
    expect(tunnels).toEqual(Array(count).fill(`127.0.0.1:${port}`))
  },
)
