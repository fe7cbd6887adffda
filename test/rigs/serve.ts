import {once} from 'node:events'
import {readFileSync} from 'node:fs'
import {createServer} from 'node:http'
import {text} from 'node:stream/consumers'
import {encodeUrlPart} from '../../src/postgres/connection.ts'
import {waitFor} from '../../src/support/wait.ts'
import {openSession, query} from '../support/sql.ts'

export const FOLLOW_THROUGH_PROXY = `post_commands:
  - {action: replace, file: .env, pattern: "DATABASE_URL=.*", replacement: "DATABASE_URL={proxy_url}", create_if_missing: true}
`

export function configure(repo, server, rest = {}) {
  repo.write('.pgbranch.local.yml', JSON.stringify({server, ...rest}))
}

/** `pgbranch serve` on two of the sandbox's ports. `login` saves asking the CLI, which would wake main. */
export async function startServe(repo, {port = repo.sandbox.freePort(), login = undefined, env = {}} = {}) {
  login ??= await repo.json('connection', 'main')
  const {user, password, database} = login
  const args = ['serve', '--json', '--listen', `127.0.0.1:${port}`, '--http', `127.0.0.1:${repo.sandbox.freePort()}`]
  // By its path in the sandbox, so that the sandbox ends it.
  const child = repo.run(`${repo.sandbox.folder}/bin/pgbranch`, args, {env, forceKillAfterDelay: false})
  const output = {stdout: '', stderr: ''}
  for (const name of Object.keys(output)) child[name].on('data', (chunk) => (output[name] += chunk))
  await waitFor(() => output.stdout.endsWith('\n}\n') || child.exitCode !== null)
  const facts = JSON.parse(output.stdout || '{}')
  if (facts.status !== 'ok') throw new Error(`The server did not start: ${output.stdout}${output.stderr}`)

  const server = {
    ...facts,
    port,
    login,
    pid: child.pid,
    token: facts.token_file && readFileSync(facts.token_file, 'utf8').trim(),
    log: () => output.stderr,
    /** `place` is a branch, or with `as`, nothing. */
    url(place, {as = `${user}@${place}`, secret = password, name = database} = {}) {
      return `postgresql://${encodeUrlPart(as)}:${encodeUrlPart(secret)}@127.0.0.1:${port}/${name}`
    },
    open: (place, options?) => openSession(server.url(place, options)),
    sql: (place, sql, options?) => query(server.url(place, options), sql),
    async request(method, path, body?, token = server.token) {
      const headers = {authorization: `Bearer ${token}`, 'content-type': 'application/json'}
      const sent = typeof body === 'string' ? body : JSON.stringify(body)
      const response = await fetch(`${facts.http}${path}`, {method, headers, body: sent})
      const type = response.headers.get('content-type')
      return {status: response.status, type, body: await (type.includes('json') ? response.json() : response.text())}
    },
    get: async (path) => (await server.request('GET', path)).body,
    states: async () => Object.fromEntries((await server.get('/api/branches')).map(({name, state}) => [name, state])),
    async metric(series) {
      const lines = (await server.get('/metrics')).split('\n')
      return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length))
    },
    /** Gives what the server logged up to the outcome. */
    async reload() {
      const seen = output.stderr.length
      child.kill('SIGHUP')
      await waitFor(() => /Reloaded|old settings stay/.test(output.stderr.slice(seen)), 60_000)
      return output.stderr.slice(seen)
    },
    reconfigure(settings, rest?) {
      configure(repo, settings, rest)
      return server.reload()
    },
    async stop(signal = 'SIGTERM') {
      child.kill(signal)
      return await child
    },
  }
  return server
}

/** Takes webhooks. `answer` gives the status for each, and may take its time. */
export async function startReceiver(answer = (_event) => 200) {
  const received = []
  const server = createServer(async (request, response) => {
    const event = {...JSON.parse(await text(request)), path: request.url, token: request.headers['dblab-webhook-token']}
    received.push(event)
    response.writeHead(await answer(event)).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    received,
    seen: (path) => received.filter((event) => event.path === path).map((e) => `${e.event_type} ${e.entity_id}`),
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  }
}
