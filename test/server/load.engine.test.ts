import {once} from 'node:events'
import {readdirSync} from 'node:fs'
import {connect} from 'node:net'
import {beforeAll, expect, test} from 'vitest'
import {MEGABYTE, MINUTE} from '../../src/support/units.ts'
import {sleep} from '../../src/support/wait.ts'
import {startServe} from '../rigs/serve.ts'
import {clustersFolder, readState, until, upkeepDone, useRepo} from '../support/local.ts'
import {query} from '../support/sql.ts'
import {startupPacket} from './raw-client.ts'

const BRANCHES = Array.from({length: 20}, (_, index) => `preview-${index}`)
const SESSIONS_EACH = 25

const repo = useRepo({seed: 'CREATE TABLE visits (branch text)'})
const committed = Object.fromEntries(BRANCHES.map((branch) => [branch, 0]))
const VISITS = 'SELECT branch, count(*)::int FROM visits GROUP BY branch'
let server
beforeAll(async () => {
  server = await startServe(repo)
})

test('500 sessions over 20 branches hold for a minute with no error and flat memory', {timeout: 10 * MINUTE}, async ({
  annotate,
}) => {
  await Promise.all(BRANCHES.map((branch) => server.sql(branch, 'SELECT')))
  const sessions = []
  for (const branch of BRANCHES) {
    const opened = await Promise.all(Array.from({length: SESSIONS_EACH}, () => server.open(branch)))
    sessions.push(...opened.map((session) => ({branch, session})))
  }
  await server.reconfigure({sweep_interval: '10s'})
  const end = Date.now() + MINUTE
  const work = sessions.map(async ({branch, session}, index) => {
    await sleep(index * 2)
    for (let round = 0; Date.now() < end; round++) {
      if (round % 10 === index % 10) {
        await session.query('INSERT INTO visits VALUES ($1)', [branch])
        committed[branch]++
      }
      // A gigabyte passes in the minute, so keeping even a few percent of it would show.
      const {rows} = await session.query("SELECT $1 || repeat('.', 32000) AS text", [`${index} ${round}`])
      if (rows[0].text !== `${index} ${round}${'.'.repeat(32_000)}`)
        throw new Error(`Session ${index} got other bytes.`)
      await sleep(1000)
    }
  })
  const memory = []
  const watch = async () => {
    while (Date.now() < end) {
      expect(await server.metric('pgbranch_open_connections')).toBe(500)
      memory.push(Math.round((await server.metric('pgbranch_resident_memory_bytes')) / MEGABYTE))
      await sleep(Math.min(5000, end - Date.now()))
    }
  }
  await Promise.all([...work, watch()])
  await annotate(`Resident memory every 5 s, in MB: ${memory.join(' ')}`)
  expect(Math.max(...memory.slice(-3)) - Math.max(...memory.slice(0, 3))).toBeLessThan(16)
  expect(await server.metric('pgbranch_connections_total{outcome="refused"}')).toBe(0)
  expect(server.log()).not.toContain('Warning')
})

test('after kill -9 in the middle of a create, no database is lost and a new server has them all', async () => {
  const direct = await repo.url(BRANCHES[0])
  const interrupted = server.sql('late', 'SELECT').catch(() => {})
  await until(() => readState(repo).drafts.length > 0)
  await server.stop('SIGKILL')
  await interrupted
  expect(await query(direct, VISITS)).toHaveLength(1)

  server = await startServe(repo, server)
  for (const branch of BRANCHES) expect(await server.sql(branch, VISITS)).toEqual([{branch, count: committed[branch]}])
  expect(await server.sql('late', VISITS)).toEqual([])
  await upkeepDone(repo)
  const {branches, drafts} = readState(repo)
  const clusters = readdirSync(clustersFolder(repo)).filter((name) => /^[0-9a-f]{12}$/.test(name))
  expect([branches.length, drafts, clusters.sort()]).toEqual([22, [], branches.map(({copy}) => copy).sort()])
})

test('a client that connects while a command resets or stops its branch waits, and then gets in', async () => {
  const branch = 'restless'
  await server.sql(branch, "INSERT INTO visits VALUES ('before')")
  let isOver = false
  const knock = async () => {
    while (!isOver) await (await server.open(branch)).end()
  }
  const disturb = async () => {
    for (const command of ['reset', 'stop', 'reset']) await repo.pgbranch(command, branch)
  }
  await Promise.all([knock(), knock(), disturb().finally(() => (isOver = true))])
  expect(await server.sql(branch, VISITS)).toEqual([])
})

test('clients that vanish at any point leave no socket behind', async () => {
  const sockets = () => readdirSync(`/proc/${server.pid}/fd`).length
  const before = sockets()
  const hello = startupPacket('postgres@main')
  for (let length = 0; length <= hello.length; length++) {
    const socket = connect(server.port, '127.0.0.1').on('error', () => {})
    await once(socket, 'connect')
    socket.write(hello.subarray(0, length), () => (length % 2 ? socket.resetAndDestroy() : socket.destroy()))
  }
  for (let round = 0; round < 20; round++) {
    const session = await server.open('main')
    session.query('SELECT generate_series(1, 1000000)').catch(() => {})
    await once(session.connection.stream, 'data')
    session.connection.stream.resetAndDestroy()
  }
  await until(async () => (await server.metric('pgbranch_open_connections')) === 0 && sockets() < before + 5)
})
