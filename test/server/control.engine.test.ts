import {statSync} from 'node:fs'
import {afterAll, beforeAll, describe, expect, onTestFinished, test, vi} from 'vitest'
import {silentReporter} from '../../src/support/reporter.ts'
import {HOUR} from '../../src/support/units.ts'
import {deleteBranch} from '../../src/workflows/branches/delete.ts'
import {withName} from '../../src/workflows/branches/locks.ts'
import {openDatabase} from '../../src/workflows/database.ts'
import {openProject, openWorkspace} from '../../src/workflows/project.ts'
import {configure, startReceiver, startServe} from '../rigs/serve.ts'
import {until, upkeepDone, useRepo} from '../support/local.ts'
import {openSession} from '../support/sql.ts'
import {loadSpecification} from './specification.ts'

const repo = useRepo()
let server
let receiver
let answer = (_event) => 200
beforeAll(async () => {
  receiver = await startReceiver((event) => answer(event))
})
afterAll(() => receiver[Symbol.dispose]())

const hoursLeft = ({protected_till}) => Math.round((Date.parse(protected_till) - Date.now()) / HOUR)
const heard = (path, event) => until(() => receiver.seen(path).includes(event))

describe('with no server', () => {
  test('a command ends before its webhook has answered, and a failed delivery is tried again', async () => {
    let status
    answer = () => until(() => status)
    configure(repo, {webhooks: [{url: `${receiver.url}/cli`, secret: 's3cret', trigger: 'branch_create'}]})
    const branch = await repo.json('create', 'mine', '--no-switch', '--protected', 'true')
    expect(hoursLeft(branch)).toBe(24)
    await heard('/cli', 'branch_create mine')
    answer = () => 200
    status = 503
    await upkeepDone(repo)
    const [first, second] = receiver.received
    expect(first).toMatchObject({token: 's3cret', project: 'shop', dbname: 'shop', port: branch.port})
    expect(receiver.received).toEqual([first, second])
    expect(second).toEqual(first)
  })

  test('a lease that is given while a delete waits for its turn holds', async () => {
    await repo.pgbranch('protect', 'mine', 'false')
    // In this process, as the CLI shows only on a terminal that it is waiting.
    vi.stubEnv('PGBRANCH_HOME', repo.sandbox.env.PGBRANCH_HOME)
    onTestFinished(() => void vi.unstubAllEnvs())
    const progress = vi.fn()
    const database = await openDatabase(
      await openProject(await openWorkspace(repo.folder, {...silentReporter, progress})),
    )
    const {deletion} = await withName(database, 'mine', 'use', async () => {
      const deletion = deleteBranch(database, 'mine')
      await until(() => progress.mock.calls.length > 0)
      await repo.pgbranch('protect', 'mine')
      return {deletion}
    })
    await expect(deletion).rejects.toMatchObject({code: 'CONFIRMATION_REQUIRED'})
  })

  test('delete and cleanup honour a lease', async () => {
    configure(repo, {})
    expect(await repo.failure('delete', 'mine')).toMatchObject({code: 'CONFIRMATION_REQUIRED'})
    expect(await repo.json('cleanup', '--max-count', '0')).toEqual([])
    expect(await repo.json('protect', 'mine', '1ms')).toMatchObject({name: 'mine'})
    expect(await repo.json('cleanup', '--max-count', '0', '--dry-run')).toEqual(['mine'])
    expect(await repo.json('protect', 'mine', '0')).toMatchObject({protected: true, protected_till: null})
  })
})

describe('the API', () => {
  let call
  let specification
  beforeAll(async () => {
    // The secret is set for the server alone.
    configure(repo, {webhooks: [{url: `${receiver.url}/api`, secret: '${HOOK_SECRET}'}]})
    server = await startServe(repo, {env: {HOOK_SECRET: 'from the environment'}})
    specification = await loadSpecification()
    call = (...args) => specification.call(server, ...args)
  })

  test('takes a generated token that is kept private', async () => {
    for (const token of ['', 'wrong', `${server.token}x`]) {
      expect(await server.request('DELETE', '/api/branches/mine?force=true', undefined, token)).toMatchObject({
        status: 401,
      })
    }
    expect(statSync(server.token_file).mode & 0o777).toBe(0o600)
    expect(server.log()).not.toContain(server.token)
  })

  test("creates, lists, protects, resets and deletes, with the CLI's JSON", async () => {
    const path = `/api/branches/${encodeURIComponent('pr/1 ?#%')}`
    const created = await call('POST', '/api/branches', {name: 'pr/1 ?#%', from: 'mine', protected: 120})
    expect(created).toMatchObject({status: 201, body: {parent_branch: 'mine', state: 'running', current: false}})
    expect(hoursLeft((await call('GET', path)).body)).toBe(2)
    expect((await call('GET', '/api/branches')).body).toEqual(await repo.json('list'))

    await server.sql('pr/1 ?#%', 'DELETE FROM items WHERE id = 1')
    expect(await call('POST', '/api/snapshots', {name: 'one/row', branch: 'pr/1 ?#%'})).toMatchObject({status: 201})
    expect((await call('POST', `${path}/reset`)).body).toEqual({status: 'ok', reset: 'pr/1 ?#%'})
    expect(await server.sql('pr/1 ?#%', 'TABLE items')).toHaveLength(2)
    await call('POST', '/api/snapshots/one%2Frow/restore', {})
    expect(await server.sql('pr/1 ?#%', 'TABLE items')).toHaveLength(1)
    expect((await call('GET', '/api/snapshots')).body).toEqual(await repo.json('snapshot', 'list'))
    expect(await call('DELETE', '/api/snapshots/one%2Frow')).toMatchObject({status: 200})

    expect(await call('DELETE', path)).toMatchObject({
      status: 409,
      body: {error: {suggestions: [expect.stringContaining('?force')]}},
    })
    expect((await call('POST', `${path}/protect`, {protected: false})).body.protected).toBe(false)
    expect((await call('DELETE', `${path}?purge=true`)).body).toEqual({status: 'ok', deleted: 'pr/1 ?#%'})
    expect(await call('GET', path)).toMatchObject({status: 404, body: {error: {code: 'BRANCH_NOT_FOUND'}}})
  })

  test("sends the webhooks in order, also for the CLI's changes", async () => {
    await repo.pgbranch('reset', 'mine')
    await heard('/api', 'clone_reset mine')
    const events = ['create', 'reset', 'reset', 'delete'].map((verb) => `clone_${verb} pr/1 ?#%`)
    expect(receiver.seen('/api')).toEqual([...events, 'clone_reset mine'])
    expect(receiver.received.at(-1).token).toBe('from the environment')
  })

  test.for([
    [400, /"name" is missing/, 'POST', '/api/branches', {}],
    [400, /no field "form"/, 'POST', '/api/branches', {name: 'a', form: 'main'}],
    [400, /"name" must be string/, 'POST', '/api/branches', {name: 5}],
    [400, /not JSON/, 'POST', '/api/branches', 'name=a'],
    [400, /one source/, 'POST', '/api/branches', {name: 'a', from: 'main', snapshot: 's'}],
    [400, /not a lease/, 'POST', '/api/branches/mine/protect', {protected: -1}],
    [400, /true or false/, 'DELETE', '/api/branches/mine?force=perhaps'],
    [400, /percent-encoded/, 'GET', '/api/branches/%E0'],
    [404, /nothing at/, 'GET', '/api/branches/feature/cart'],
    [405, /does not take PUT/, 'PUT', '/api/branches'],
    [409, /exists already/, 'POST', '/api/branches', {name: 'mine'}],
    [409, /main branch/, 'DELETE', '/api/branches/main'],
    [413, /65536 bytes/, 'POST', '/api/branches', {name: 'a'.repeat(70_000)}],
  ])('answers %i: %s', async ([status, reason, ...request]) => {
    expect(await server.request(...request)).toMatchObject({
      status,
      body: {error: {message: expect.stringMatching(reason)}},
    })
  })

  test('shows activity, health and metrics without a token, and every operation has been tried', async () => {
    const before = new Date().toISOString()
    await server.sql('mine', 'SELECT')
    const {body: activity} = await call('GET', '/branches')
    expect(Object.keys(activity)).toEqual(['main', 'mine'])
    expect(activity.mine >= before).toBe(true)
    for (const path of ['/branches', '/healthz', '/metrics', '/openapi.yaml']) {
      await call('GET', path)
      expect((await fetch(server.http + path)).status).toBe(200)
    }
    expect(await server.metric('pgbranch_branches{state="running"}')).toBe(2)
    expect(await server.metric('pgbranch_protected_branches')).toBe(1)
    for (const name of ['data_bytes', 'disk_free_bytes', 'data_age_seconds']) {
      expect(await server.metric(`pgbranch_${name}`)).toBeGreaterThan(0)
    }
    expect([...specification.untried]).toEqual([])
  })
})

describe('housekeeping', () => {
  const sweeping = (settings, rest?) =>
    server.reconfigure({sweep_interval: '150ms', webhooks: [{url: `${receiver.url}/sweep`}], ...settings}, rest)

  test('a bad file keeps the old settings', async () => {
    await server.reconfigure({max_branches: 7, api_token: 'chosen'})
    expect(await server.reconfigure({max_branches: 'many'})).toMatch(/old settings stay.*server.max_branches/)
    const badSchedule = await server.reconfigure({max_branches: 8, refresh: {schedule: 'nightly'}}, {seed: {from: 'a'}})
    expect(badSchedule).toMatch(/old settings stay.*server.refresh/)
    expect(await server.metric('pgbranch_branches_limit')).toBe(7)
    expect(await server.request('GET', '/api/branches')).toMatchObject({status: 401})
    expect(await server.request('GET', '/api/branches', undefined, 'chosen')).toMatchObject({status: 200})
  })

  test('the maximum caps a lease that exists, whose end is announced and only lifts the protection', async () => {
    await sweeping({leases: {max: '600ms'}})
    await heard('/sweep', 'clone_protection_expired mine')
    expect(receiver.seen('/sweep')).toEqual(['clone_protection_expiring mine', 'clone_protection_expired mine'])
    expect(await server.get('/api/branches/mine')).toMatchObject({protected: false, state: 'running'})
  })

  test('a webhook that keeps failing is given up and counted, and holds up no other', async () => {
    answer = ({path}) => (path === '/broken' ? 500 : 200)
    const webhooks = ['broken', 'whole'].map((path) => ({url: `${receiver.url}/${path}`, retries: 0}))
    await sweeping({webhooks})
    await server.request('POST', '/api/branches/mine/protect', {protected: '1ms'})
    await heard('/whole', 'clone_protection_expired mine')
    await until(() => /did not take an event \(status 500\).*clone_protection_expired/.test(server.log()))
    expect(await server.metric('pgbranch_failures_total{task="webhook"}')).toBeGreaterThan(0)
    expect(server.log()).not.toContain('/broken')
  })

  test('an idle branch is stopped and wakes on connect, and a long, silent query is not idle', async () => {
    await using session = await server.open('busy')
    const silent = session.query('SELECT pg_sleep(600)').catch(({code}) => code)
    await sweeping({idle_timeout: '300ms'})
    const overdue = new Date(Date.now() + 600).toISOString()
    await until(
      async () => (await server.states()).mine === 'stopped' && (await server.get('/branches')).busy > overdue,
    )
    expect(await server.states()).toEqual({main: 'running', mine: 'stopped', busy: 'running'})
    await sweeping({})
    await server.sql('busy', `SELECT pg_cancel_backend(${session.processID})`)
    expect(await silent).toBe('57014')
    expect(await server.sql('mine', 'TABLE items')).toHaveLength(2)
  })

  test("a new branch costs nobody else's, whatever auto_cleanup says", async () => {
    await sweeping({}, {behavior: {auto_cleanup: true, max_branches: 1}})
    await server.sql('forgotten', 'SELECT')
    expect(Object.keys(await server.states())).toEqual(['main', 'mine', 'busy', 'forgotten'])
  })

  test('only an unused branch that the server made is deleted, and a session past the proxy is use', async () => {
    await server.sql('forgotten', 'DELETE FROM items WHERE id = 1')
    await using _direct = await openSession(await repo.url('busy'))
    await sweeping({delete_unused_after: '500ms'})
    await heard('/sweep', 'clone_delete forgotten')
    await sweeping({})
    expect(Object.keys(await server.states())).toEqual(['main', 'mine', 'busy'])
    await repo.pgbranch('undo')
    expect(await server.sql('forgotten', 'TABLE items')).toHaveLength(1)
  })
})
