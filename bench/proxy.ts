// Runs pgbench -S against one branch directly, through PgBouncer and through `pgbranch serve`, in turns. Then it times
// a first connection to a new name against `pgbranch create`.
// npm run bench:proxy -- [--seconds 10] [--runs 5] [--clients 4] [--scale 5] [--creates 9]
import {chmodSync, readFileSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {parseArgs} from 'node:util'
import {waitFor} from '../src/support/wait.ts'
import {startServe} from '../test/rigs/serve.ts'
import {createRepo} from '../test/support/repo.ts'
import {unprivilegedUser} from '../test/support/sandbox.ts'
import {DEBIAN_BIN} from '../test/support/server.ts'
import {query} from '../test/support/sql.ts'
import {Samples} from './support/samples.ts'

const {values: options} = parseArgs({
  options: {
    seconds: {type: 'string', default: '10'},
    runs: {type: 'string', default: '5'},
    clients: {type: 'string', default: '4'},
    scale: {type: 'string', default: '5'},
    creates: {type: 'string', default: '9'},
    pgbench: {type: 'string', default: `${DEBIAN_BIN}/pgbench`},
    pgbouncer: {type: 'string', default: 'pgbouncer'},
  },
})

/** Each run starts with another contestant, so that none always follows the same one. */
function inTurn(names, run) {
  return names.map((_, index) => names[(index + run) % names.length])
}

/** User and system time of all of a process's threads, from Linux's ticks of 10 ms. */
function cpuMicroseconds(pid) {
  if (!pid || process.platform !== 'linux') return Number.NaN
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ')
  return (Number(fields[11]) + Number(fields[12])) * 10_000
}

/** In session mode, which like the proxy gives each client a server of its own. */
async function startPgBouncer({sandbox}, {host, port, database, user, password}) {
  const [settings, users] = ['pgbouncer.ini', 'users.txt'].map((name) => join(sandbox.folder, name))
  const listenPort = sandbox.freePort()
  writeFileSync(users, `"${user}" "${password}"\n`)
  writeFileSync(
    settings,
    `[databases]\n${database} = host=${host} port=${port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${listenPort}
unix_socket_dir =\nauth_type = scram-sha-256\nauth_file = ${users}\npool_mode = session\ndefault_pool_size = 90\n`,
  )
  for (const file of [settings, users]) chmodSync(file, 0o644)
  const {pid} = sandbox.run(options.pgbouncer, ['--quiet', settings], unprivilegedUser())
  const url = `postgresql://${user}:${password}@127.0.0.1:${listenPort}/${database}`
  if (!(await waitFor(() => query(url, 'SELECT').catch(() => false), 10_000)))
    throw new Error('PgBouncer did not start.')
  return {url, pid}
}

async function compareThroughput(repo, server) {
  const paths = {
    direct: {url: server.login.connection_string},
    PgBouncer: await startPgBouncer(repo, server.login),
    pgbranch: {url: server.url('main'), pid: server.pid},
  }
  const measure = async ({url, pid}, seconds) => {
    const before = cpuMicroseconds(pid)
    const {stdout} = await repo.run(options.pgbench, ['-S', '-n', '-c', options.clients, '-T', seconds, url], {
      reject: true,
    })
    const transactions = Number(/actually processed: (\d+)/.exec(stdout)[1])
    return {tps: Number(/^tps = ([\d.]+)/m.exec(stdout)[1]), cpu: (cpuMicroseconds(pid) - before) / transactions}
  }
  const samples = new Samples()
  for (const path of Object.values(paths)) await measure(path, '1')
  for (let run = 0; run < Number(options.runs); run++) {
    for (const name of inTurn(Object.keys(paths), run)) {
      const {tps, cpu} = await measure(paths[name], options.seconds)
      samples.add(`${name}, transactions/s`, tps)
      if (!Number.isNaN(cpu)) samples.add(`${name}, its own CPU per transaction in µs`, cpu)
    }
  }
  const share = samples.median('pgbranch, transactions/s') / samples.median('PgBouncer, transactions/s')
  console.log(`pgbench -S with ${options.clients} clients, in runs of ${options.seconds} s\n\n${samples.table()}\n`)
  console.log(`pgbranch has ${Math.round(100 * share)}% of PgBouncer's rate. The target is 80%.\n`)
}

/** The connection's time includes its first query. The command's does not. */
async function compareCreates(repo, server) {
  const ways = {
    'pgbranch create': (name) => repo.pgbranch('create', name, '--no-switch'),
    'connect as user@new': (name) => server.sql(name, 'SELECT FROM pgbench_branches'),
  }
  const samples = new Samples()
  const isQuiet = async () => !(await repo.sandbox.processes()).some(({command}) => command.includes('background.cjs'))
  // The first round warms both up, and has the spare made where there is one.
  for (let run = 0; run <= Number(options.creates); run++) {
    for (const way of inTurn(Object.keys(ways), run)) {
      await waitFor(isQuiet)
      const name = `${way.split(' ')[0]}-${run}`
      await (run > 0 ? samples.time(way, () => ways[way](name)) : ways[way](name))
      await server.request('DELETE', `/api/branches/${name}?purge=true`)
    }
  }
  const {storage} = await repo.json('status')
  console.log(`A new branch at pgbench scale ${options.scale}, with storage "${storage}"\n\n${samples.table()}`)
}

await using repo = await createRepo({seed: ''})
await repo.run(options.pgbench, ['-i', '-q', '-s', options.scale, await repo.url('main')], {reject: true})
await repo.sql('main', 'CHECKPOINT')
const server = await startServe(repo)
if (Number(options.runs) > 0) await compareThroughput(repo, server)
if (Number(options.creates) > 0) await compareCreates(repo, server)
await server.stop()
