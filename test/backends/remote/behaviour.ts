import {once} from 'node:events'
import {createServer} from 'node:net'
import {afterAll, afterEach, beforeAll, expect, onTestFinished, test} from 'vitest'
import {addRepo} from '../../support/repo.ts'
import {createSandbox} from '../../support/sandbox.ts'
import {KEEP_ENV_CURRENT} from '../contract.ts'
import {Refusal} from './api-double.ts'
import {startDouble} from './fixture.ts'

/** One double and one project on it, for a file's tests. The service's default branch has a row in `orders`. */
export function useService(type, start) {
  const rig = {
    type,
    sandbox: undefined,
    double: undefined,
    repo: undefined,
    remoteName: (branch) => rig.double.names().findLast((name) => name.startsWith(`pgb-${branch}-`)),
    configure: (section) => JSON.stringify({backends: [{name: 'shop', type, [type]: section}]}),
    /** Overrides settings of the project until the test ends. */
    override(section) {
      rig.repo.write('.pgbranch.local.yml', rig.configure(section))
      onTestFinished(() => rig.repo.write('.pgbranch.local.yml', ''))
    },
  }
  beforeAll(async () => {
    rig.sandbox = await createSandbox()
    rig.double = await startDouble(rig.sandbox, start)
    await rig.double.root.sql('CREATE TABLE orders AS SELECT 1 AS id')
    rig.repo = await addRepo(rig.sandbox, 'repo')
    await rig.repo.pgbranch('init', 'shop', '--backend', type)
  })
  afterEach(() => rig.double.clearFaults())
  afterAll(async () => {
    await using _ = rig.sandbox
    await rig.double?.[Symbol.asyncDispose]()
  })
  return rig
}

/** What all three services must do beyond the contract. `creates` matches each request that makes something. */
export function serviceTests(rig, {secret, url, creates}) {
  test('main is a child of the default branch, and the committed file names the token by its variable', async () => {
    const {repo, double} = rig
    expect(await repo.appSql('DELETE FROM orders RETURNING id')).toEqual([{id: 1}])
    expect(await double.root.sql('TABLE orders')).toEqual([{id: 1}])
    expect(repo.read('.pgbranch.yml')).toContain(`\${${secret}}`)
    expect(repo.read('.pgbranch.yml')).not.toContain(double.env[secret])
    expect((await repo.json('status')).remote_names).toEqual({main: rig.remoteName('main')})
  })

  test('snapshots, undo and serve are refused in plain words', async () => {
    for (const command of ['snapshot create', 'undo', 'serve']) {
      const message = expect.stringContaining(`The ${rig.type} backend`)
      expect(await rig.repo.failure(...command.split(' '))).toMatchObject({code: 'UNSUPPORTED', message})
    }
  })

  test("doctor gives the service's own words for a bad token, without the token", async () => {
    const {stdout, stderr} = await rig.repo.run('pgbranch', ['doctor', '--json'], {env: {[secret]: 'stale-token'}})
    const failed = JSON.parse(stdout).checks.filter(({available}) => !available)
    expect(failed).toContainEqual(expect.objectContaining({detail: expect.stringMatching(/answered 401: .*\*\*\*/)}))
    expect(stdout + stderr).not.toContain('stale-token')
  })

  test('a create whose answer is lost makes one branch', async () => {
    const {repo, double} = rig
    for (const on of creates) double.inject({on, afterWork: true})
    const before = double.requests.length
    await repo.pgbranch('create', 'lost')
    const sent = double.requests.slice(before)
    for (const on of creates) expect(sent.filter((line) => on.test(line))).toHaveLength(1)
    expect(await repo.appSql('TABLE orders')).toEqual([])
  })

  test('a delete of the current branch that cannot reach the service changes nothing', async () => {
    const {repo} = rig
    const {failed} = await repo.run('pgbranch', ['delete', 'lost'], {env: {[secret]: 'stale-token'}})
    expect(failed).toBe(true)
    expect(await repo.url('lost')).toBe(repo.envUrl())
  })

  test('a create that fails half-way leaves nothing on the service', async () => {
    const {repo, double} = rig
    double.inject({on: creates.at(-1), afterWork: true, refusal: new Refusal(400, 'quota exceeded')})
    expect((await repo.failure('create', 'half')).message).toContain('quota exceeded')
    expect(rig.remoteName('half')).toBeUndefined()
  })

  test("a branch stays on the service for as long as a teammate's child needs it", async () => {
    const {repo, double} = rig
    await double.addBranch('teammate', rig.remoteName('lost'))
    await repo.pgbranch('delete', 'lost')
    expect(double.names()).toEqual(expect.arrayContaining(['teammate', rig.remoteName('lost') ?? 'lost']))

    double.deleteBranch('teammate')
    await repo.pgbranch('create', 'next')
    expect(rig.remoteName('lost')).toBeUndefined()
  })

  test("refresh gives main the default branch's present rows, which a branch gets with its next reset", async () => {
    const {double, sandbox, type} = rig
    const before = double.names()
    const repo = await addRepo(sandbox, 'refreshed')
    await repo.pgbranch('init', '--backend', type)
    await repo.pgbranch('create', 'work', '--no-switch')
    await double.root.sql('CREATE TABLE news AS SELECT 1 AS id')
    expect((await repo.failure('refresh')).message).toContain('cannot be undone')
    await repo.pgbranch('refresh', '--force')
    expect(await repo.appSql('DELETE FROM news RETURNING id')).toEqual([{id: 1}])
    await expect(repo.sql('work', 'TABLE news')).rejects.toThrow('does not exist')
    await repo.pgbranch('reset', 'work')
    expect([await repo.sql('work', 'TABLE news'), await double.root.sql('TABLE news')]).toEqual([[], [{id: 1}]])
    await repo.pgbranch('destroy', '--force')
    expect(double.names()).toEqual(before)
  })

  test('offline, Git succeeds and the message says where the application points', async () => {
    const {repo, sandbox} = rig
    const silent = createServer((socket) => socket.on('error', () => {}).resume())
    await once(silent.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void silent.close())
    const before = repo.envUrl()
    for (const port of [sandbox.freePort(), silent.address().port]) {
      rig.override({[url]: `http://127.0.0.1:${port}`})
      if (port !== silent.address().port) await repo.pgbranch('install-hooks')
      const {stderr} = await repo.git('checkout', '-b', `offline-${port}`)
      expect(stderr).toMatch(/Cannot reach .*points at .*next/s)
      expect(repo.envUrl()).toBe(before)
    }
  })
}

/** For the services that answer 404 both for a branch that is gone and for a project that the key cannot see. */
export function unseenProjectTest(rig) {
  test('a project that cannot be seen does not pass for a deleted branch', async () => {
    rig.override({project_id: 'another'})
    const {message, suggestions} = await rig.repo.failure('connection', 'main')
    expect(message).toContain('project not found')
    expect(suggestions.join()).not.toMatch(/delete|destroy/)
  })
}

/** For the services on which the default branch can be main. */
export function defaultBranchTest(rig) {
  test('using the default branch takes the setting and consent, and it is never changed', async () => {
    const {double, sandbox, type} = rig
    const config = `backend: {type: ${type}, ${type}: {use_default_branch: true}}${KEEP_ENV_CURRENT}`
    const repo = await addRepo(sandbox, 'direct', {'.pgbranch.yml': config, 'dump.sql': 'DROP TABLE orders;\n'})
    expect((await repo.failure('init')).code).toBe('CONFIRMATION_REQUIRED')
    expect((await repo.failure('init', '--force', '--from', 'dump.sql')).code).toBe('MAIN_NOT_OWNED')
    await repo.pgbranch('init', '--force')
    await repo.appSql('INSERT INTO orders VALUES (2)')

    const attempts = [
      ['reset', 'main'],
      ['stop', 'main'],
      ['refresh', '--force', '--from', 'dump.sql'],
    ]
    const errors = await Promise.all(attempts.map((args) => repo.failure(...args)))
    expect(errors.map(({code}) => code)).toEqual(['MAIN_BRANCH', 'MAIN_NOT_OWNED', 'MAIN_NOT_OWNED'])
    await repo.pgbranch('create', 'work', '--no-switch')
    expect((await repo.json('stop', '--all')).stopped).toEqual(['work'])

    repo.write('.pgbranch.yml', config.replace('true', 'false'))
    expect((await repo.failure('switch', 'main')).message).toContain('use_default_branch is off')
    await repo.pgbranch('destroy', '--force')
    expect(double.names()).toContain(double.root.name)
    expect(await double.root.sql('TABLE orders')).toEqual([{id: 1}, {id: 2}])
  })
}
