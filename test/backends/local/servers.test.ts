import {spawn} from 'node:child_process'
import {readdirSync, readFileSync, statSync, writeFileSync} from 'node:fs'
import {createServer} from 'node:net'
import {join} from 'node:path'
import {describe, expect, test} from 'vitest'
import {clustersFolder, crash, dataFolder, readState, stateOf, until, upkeepDone, useRepo} from '../../support/local.ts'
import {addRepo, createRepo} from '../../support/repo.ts'
import {unprivilegedUser} from '../../support/sandbox.ts'
import {query} from '../../support/sql.ts'

const portOf = (url) => Number(new URL(url).port)
const ITEMS = [{name: 'anvil'}, {name: 'bell'}]
const items = (url) => query(url, 'SELECT name FROM items ORDER BY id')

describe('servers', () => {
  const repo = useRepo()

  test('are closed and durable: loopback, SCRAM, a generated password, fsync', async () => {
    const url = repo.envUrl()
    const settings = await query(
      url,
      "SELECT name, setting FROM pg_settings WHERE name IN ('fsync', 'listen_addresses') ORDER BY 1",
    )
    expect(settings.map(({setting}) => setting)).toEqual(['on', '127.0.0.1'])
    expect(await query(url, 'SELECT DISTINCT auth_method FROM pg_hba_file_rules')).toEqual([
      {auth_method: 'scram-sha-256'},
    ])
    expect(new URL(url).password).toMatch(/^[0-9a-f]{36}$/)
    await expect(query(url.replace(/:\w+@/, ':postgres@'), 'SELECT')).rejects.toThrow('password authentication failed')
    expect(statSync(dataFolder(repo, 'main')).mode & 0o777).toBe(0o700)
  })

  test('keep their port across a stop, and a deleted branch does not pass its port on', async () => {
    expect(portOf(repo.envUrl())).toBe(repo.sandbox.firstPort)
    const first = await repo.json('create', 'first')
    await repo.pgbranch('stop')
    expect(await repo.json('start')).toEqual({status: 'ok', started: 'first'})
    expect(portOf(await repo.url('first'))).toBe(first.port)
    await repo.pgbranch('delete', 'first', '--purge')
    expect((await repo.json('create', 'second')).port).toBeGreaterThan(first.port)
  })

  test('start after a reboot, and never signal the stranger who has the old pid', async () => {
    await crash(repo, 'second')
    const stranger = spawn('sleep', ['600'], {...unprivilegedUser(), stdio: 'ignore'})
    try {
      const pidFile = join(dataFolder(repo, 'second'), 'postmaster.pid')
      writeFileSync(pidFile, readFileSync(pidFile, 'utf8').replace(/^\d+/, stranger.pid))
      expect(await stateOf(repo, 'second')).toBe('stopped')
      await repo.pgbranch('stop', 'second')
      await repo.pgbranch('start')
      expect(await items(repo.envUrl())).toEqual(ITEMS)
      expect([stranger.exitCode, stranger.signalCode]).toEqual([null, null])
    } finally {
      stranger.kill()
    }
  })

  test('move when another program listens on their port, and the env file follows', async () => {
    const port = portOf(repo.envUrl())
    await repo.pgbranch('stop', 'second')
    const squatter = createServer((socket) => socket.destroy())
    await new Promise((resolve) => squatter.listen(port, '127.0.0.1', resolve))
    try {
      expect(await stateOf(repo, 'second')).toBe('stopped')
      expect((await repo.pgbranch('start', 'second')).stderr).toMatch(/moved to port/)
      expect(portOf(repo.envUrl())).not.toBe(port)
      expect(await items(repo.envUrl())).toEqual(ITEMS)
    } finally {
      squatter.close()
    }
  })

  test('wait for a port that an outgoing connection holds for a moment', async () => {
    const url = repo.envUrl()
    await repo.pgbranch('stop', 'second')
    // Node's own sockets allow their port to be shared, so another runtime has to hold it.
    const hold = `use Socket; socket(S, PF_INET, SOCK_STREAM, 0); $| = 1;
      until (bind(S, sockaddr_in(${portOf(url)}, inet_aton('127.0.0.1')))) { sleep 1 } print 'held'; <STDIN>`
    const holder = spawn('perl', ['-e', hold])
    await new Promise((resolve) => holder.stdout.once('data', resolve))
    const starting = repo.pgbranch('start', 'second')
    await until(() => readFileSync(`${dataFolder(repo, 'second')}.log`, 'utf8').includes('could not bind'))
    holder.stdin.end()
    await starting
    expect(repo.envUrl()).toBe(url)
    expect(await items(url)).toEqual(ITEMS)
  })

  test("never take another project's server for their own", async () => {
    const port = portOf(await repo.url('main'))
    await repo.pgbranch('stop', 'main')
    const other = await addRepo(repo.sandbox, 'other')
    const env = {PGBRANCH_HOME: join(repo.sandbox.folder, 'other-state')}
    await other.run('pgbranch', ['init', 'shop'], {env, reject: true})
    expect(portOf(other.envUrl())).toBe(port)
    expect(await stateOf(repo, 'main')).toBe('stopped')
    expect(await items(await repo.url('main'))).toEqual(ITEMS)
  })

  test('keep their WAL whole when ALTER SYSTEM asks for a minimal one', async () => {
    for (const setting of ['wal_level = minimal', 'max_wal_senders = 0'])
      await repo.appSql(`ALTER SYSTEM SET ${setting}`)
    await repo.pgbranch('stop', 'second')
    expect(await repo.sql('second', 'SHOW wal_level')).toEqual([{wal_level: 'replica'}])
  })

  test('that pgbranch cannot see, as in another container, are not started twice, cloned cold or removed', async () => {
    const pidFile = join(dataFolder(repo, 'second'), 'postmaster.pid')
    const original = readFileSync(pidFile, 'utf8') // It has just started, and first checks this file after a minute.
    writeFileSync(pidFile, original.replace(/^\d+/, '0'))
    try {
      for (const command of ['start second', 'create x --from second', 'delete second --purge']) {
        expect(await repo.failure(...command.split(' '))).toMatchObject({code: 'SERVER_OUT_OF_REACH'})
      }
    } finally {
      writeFileSync(pidFile, original)
    }
    expect(await items(repo.envUrl())).toEqual(ITEMS)
  })

  test('a killed create leaves nothing listed, and the next command clears what it made', async () => {
    await upkeepDone(repo)
    const before = readdirSync(clustersFolder(repo))
    const creating = repo.run('pgbranch', ['create', 'killed'])
    const [half] = await until(() => {
      const added = readdirSync(clustersFolder(repo)).filter((name) => !before.includes(name))
      return added.length > 0 && added
    })
    creating.kill('SIGKILL')
    await creating
    expect(await stateOf(repo, 'killed')).toBeUndefined()
    await repo.pgbranch('create', 'killed')
    expect(await items(repo.envUrl())).toEqual(ITEMS)
    expect(readdirSync(clustersFolder(repo))).not.toContain(half)
    expect(readState(repo).drafts).toEqual([])
  })

  test('eight creates at once give eight branches on eight ports, and eight of one name give one', async () => {
    const eight = (nameOf) =>
      Promise.all([...Array(8).keys()].map((n) => repo.attempt('--json', 'create', nameOf(n), '--no-switch')))
    const branches = (await eight((n) => `many-${n}`)).map(({stdout}) => JSON.parse(stdout))
    expect(branches.filter(({error}) => error)).toEqual([])
    const ports = branches.map(({port}) => port)
    expect(new Set(ports).size).toBe(8)
    for (const port of ports) expect(await items(repo.envUrl().replace(/:\d+\//, `:${port}/`))).toEqual(ITEMS)

    const outcomes = (await eight(() => 'same')).map(({stdout}) => JSON.parse(stdout).error?.code ?? 'created')
    expect(outcomes.sort()).toEqual([...Array(7).fill('BRANCH_EXISTS'), 'created'])
  })

  test('say what to do when a migration has changed the password', async () => {
    await repo.pgbranch('create', 'locked', '--no-switch')
    await repo.sql('locked', "ALTER ROLE postgres PASSWORD 'other'")
    expect((await repo.failure('create', 'heir', '--from', 'locked')).message).toContain('"postgres" was changed')
  })

  test('take local.settings at their next start, and refuse those that would expose or endanger them', async () => {
    const configure = (settings) =>
      repo.write('.pgbranch.local.yml', `backends: [{name: shop, local: {settings: ${settings}}}]`)
    configure('{work_mem: 17MB, application_name: "a b; $(c)"}')
    await repo.pgbranch('create', 'tuned')
    expect(await repo.appSql('SHOW work_mem')).toEqual([{work_mem: '17MB'}])
    configure('{Listen_Addresses: "*"}')
    expect(await repo.failure('create', 'open')).toMatchObject({code: 'CONFIG_INVALID'})
    configure('{work_mem: lots}')
    expect((await repo.failure('create', 'wrong')).message).toContain('invalid value for parameter "work_mem"')
  })
})

test.each([
  ['is unset', undefined],
  ['names a missing locale', 'xx_XX.UTF-8'],
])('a long path with spaces and stray PG variables do no harm, while LANG %s', async (_, LANG) => {
  const stray = {
    PGHOST: '/nowhere',
    PGPORT: '1',
    PGDATA: '/nowhere',
    PGOPTIONS: '-c nonsense=1',
    PGSSLMODE: 'require',
    PGUSER: 'x',
  }
  await using repo = await createRepo({init: false, env: {...stray, LANG, LC_ALL: LANG}})
  const dataRoot = join(repo.sandbox.folder, "my data's root", 'x'.repeat(120))
  await repo.pgbranch('init', 'shop', '--data-root', dataRoot)
  await repo.pgbranch('create', 'a')
  const sql =
    "SELECT upper('é功') AS text, current_setting('server_encoding') AS encoding, current_setting('data_directory') AS folder"
  expect(await repo.appSql(sql)).toEqual([{text: 'É功', encoding: 'UTF8', folder: expect.stringContaining(dataRoot)}])
})
