import {existsSync, mkdirSync, statSync, symlinkSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, describe, expect, test} from 'vitest'
import {addRepo, repoAt} from '../support/repo.ts'
import {createSandbox} from '../support/sandbox.ts'
import {startServer} from '../support/server.ts'
import {query} from '../support/sql.ts'

const sandbox = await createSandbox()
afterAll(() => sandbox[Symbol.asyncDispose]())

const DATABASE_NAME = 'SELECT current_database() AS name'

describe('in a repository with no commit yet', () => {
  const repo = repoAt(sandbox, join(sandbox.folder, 'fresh'))
  const failures = async () => {
    const {stdout, exitCode} = await repo.attempt('doctor', '--json')
    const failed = JSON.parse(stdout).checks.filter(({available}) => !available)
    expect(exitCode).toBe(failed.length > 0 ? 1 : 0)
    return failed.map(({name, fix}) => `${name}: ${fix}`)
  }

  test('init works from a subfolder, and keeps the password out of Git', async () => {
    mkdirSync(join(repo.folder, 'src'), {recursive: true})
    await repo.git('init', '--initial-branch=trunk')
    expect(await failures()).toEqual([expect.stringMatching(/^project: .*pgbranch init\nOr with data/)])
    const result = await repoAt(sandbox, join(repo.folder, 'src')).json('init')
    expect(result).toEqual({status: 'ok', name: 'fresh', backend: 'local'})
    expect(await repo.appSql(DATABASE_NAME)).toEqual([{name: 'fresh'}])
    expect(repo.read('.pgbranch.yml')).toContain('main_branch: trunk')
    expect((await repo.git('status', '--short')).stdout).toBe('?? .pgbranch.yml')
  })

  test('a second init is refused, and --force keeps the data and the file', async () => {
    await repo.appSql('CREATE TABLE kept ()')
    const file = repo.read('.pgbranch.yml')
    expect(await repo.failure('init')).toMatchObject({code: 'ALREADY_INITIALIZED'})
    expect(await repo.failure('init', 'fresh', '--force', '--backend', 'neon')).toMatchObject({code: 'BACKEND_DIFFERS'})
    await repo.pgbranch('init', '--force')
    expect([await repo.appSql('TABLE kept'), repo.read('.pgbranch.yml')]).toEqual([[], file])
  })

  test('a second name adds a database, and the hook moves both', async () => {
    const step =
      '{database: events, action: replace, file: .env, pattern: "EVENTS=.*", replacement: "EVENTS={db_url}", create_if_missing: true}'
    repo.write('.pgbranch.yml', `${repo.read('.pgbranch.yml')}  - ${step}\n`)
    await repo.pgbranch('init', 'events')
    expect(await failures()).toEqual(['hooks: pgbranch install-hooks'])
    await repo.pgbranch('install-hooks')
    await repo.commit('Start') // Git fires no hook for a branch with no commit.
    const {stderr} = await repo.git('checkout', '--quiet', '-b', 'work')
    expect(stderr).toMatch(/^pgbranch: \[fresh\] Using "work" .* \[events\] Using "work" .*$/)
    const events = await repo.json('-d', 'events', 'connection')
    expect(repo.read('.env')).toBe(`DATABASE_URL=${await repo.url('work')}\nEVENTS=${events.connection_string}\n`)
    expect(await failures()).toEqual([])
  })

  test('config -v gives each origin, and no secret', async () => {
    repo.write('.pgbranch.local.yml', 'database:\n  password: hunter2\n')
    const {stdout} = await repo.run('pgbranch', ['config', '-v'], {env: {PGBRANCH_AUTO_CREATE: 'no'}})
    expect(stdout.split('\n').map((line) => line.replace(/ +/, ' '))).toEqual(
      expect.arrayContaining([
        'PGBRANCH_AUTO_CREATE git.auto_create_on_branch: false',
        '.pgbranch.yml:3 git.main_branch: "trunk"',
        '.pgbranch.local.yml:2 database.password: "********"',
        'default behavior.idle_timeout: "15m"',
        'init backends[1].name: "events"',
      ]),
    )
    expect((await repo.pgbranch('config')).stdout).toContain('  password: "********"')
  })

  test('doctor gives a fix for each failure', async () => {
    repo.write('.env', 'DATABASE_URL=postgresql://localhost/stale\n')
    repo.write('.pgbranch.yml', `${repo.read('.pgbranch.yml')}  - echo new\n`)
    expect(await failures()).toEqual([
      'trust: pgbranch trust',
      'fresh: env file: pgbranch switch work',
      'events: env file: pgbranch switch work -d events',
    ])
    await repo.git('add', '--force', '.env')
    expect(await failures()).toContain('fresh: env file: git rm --cached .env && echo .env >> .gitignore')
    repo.write('.pgbranch.yml', 'disabled: maybe')
    expect(await failures()).toEqual([expect.stringMatching(/^config: Correct/)])
    expect(await repo.json('uninstall-hooks')).toMatchObject({status: 'ok'})
  })
})

test("a tracked .env is left alone, and a teammate's init uses the committed file", async () => {
  const repo = await addRepo(sandbox, 'team', {'.gitignore': '', '.env': 'DATABASE_URL=shared\n'})
  await repo.pgbranch('init', 'shop')
  await repo.commit('Add pgbranch')
  await repo.git('clone', '.', '../mate')
  const mate = repoAt(sandbox, join(sandbox.folder, 'mate'))
  expect(await mate.json('init')).toMatchObject({name: 'shop'})
  expect((await mate.git('status', '--short')).stdout).toBe('')
  expect(await query(mate.envUrl('.env.local'), DATABASE_NAME)).toEqual([{name: 'shop'}])
  expect(mate.envUrl('.env.local')).not.toBe(repo.envUrl('.env.local'))
})

describe('coming from the Rust tool', () => {
  const postCommands = `post_commands:
  - action: replace
    file: .env
    pattern: "DATABASE_URL=.*"
    replacement: "DATABASE_URL=postgresql://{db_user}:{db_password}@{db_host}:{db_port}/{db_name}"
    create_if_missing: true
`

  test('init takes its defaults from local_state.yml, and never writes it', async () => {
    const repo = await addRepo(sandbox, 'rust', {'.pgbranch.yml': postCommands})
    const stateFile = '../home/.config/pgbranch/local_state.yml'
    const backends = '[{name: legacy, type: local, default: true, local: {image: null, postgres_db: old_name}}]'
    const state = `projects:\n  ${repo.folder}:\n    current_branch: main\n    backends: ${backends}\n`
    repo.write(stateFile, state)
    expect(await repo.json('init')).toMatchObject({name: 'legacy'})
    expect(await repo.appSql(DATABASE_NAME)).toEqual([{name: 'old_name'}])
    expect([repo.read(stateFile), (await repo.git('status', '--short')).stdout]).toEqual([state, ''])
    expect(statSync(join(repo.folder, '.pgbranch.local.yml')).mode & 0o777).toBe(0o600)
  })

  test('a file with only `database:` means postgres_template', async () => {
    const server = await startServer(sandbox)
    await server.sql('CREATE DATABASE myapp')
    const database = `database: {host: 127.0.0.1, port: ${server.connection.port}, password: secret, template_database: myapp}\n`
    const repo = await addRepo(sandbox, 'template', {'.pgbranch.yml': database + postCommands})
    expect(await repo.json('init')).toMatchObject({backend: 'postgres_template'})
    await repo.pgbranch('switch', 'feature/x')
    expect(await repo.appSql(DATABASE_NAME)).toEqual([{name: 'pgbranch_feature_x'}])
    expect(existsSync(join(repo.folder, '.pgbranch.local.yml'))).toBe(false)
  })
})

test('init and doctor say when Git is on another branch than the database, or main has the wrong name', async () => {
  const repo = await addRepo(sandbox, 'astray', {'.pgbranch.yml': 'git: {main_branch: master}\n'})
  await repo.git('checkout', '-b', 'cart')
  expect((await repo.pgbranch('init')).stderr).toMatch(/Git is on "cart", but .* "master".*: pgbranch switch cart/)
  const checks = async () =>
    JSON.parse((await repo.attempt('doctor', '--json')).stdout).checks.filter(({name}) => name.endsWith('branch'))
  expect(await checks()).toMatchObject([
    {available: false, fix: expect.stringContaining('main_branch: main')},
    {available: true, fix: 'pgbranch switch cart'},
  ])
  repo.write('.pgbranch.yml', 'git: {main_branch: main}\n')
  await repo.git('checkout', 'main')
  expect(await checks()).toEqual([])
})

test("a second folder's configuration does not silently take the hooks from the first", async () => {
  const repo = await addRepo(sandbox, 'mono', {'api/.pgbranch.yml': '', 'jobs/.pgbranch.yml': ''})
  const [api, jobs] = ['api', 'jobs'].map((name) => repoAt(sandbox, join(repo.folder, name)))
  await api.pgbranch('init', 'api')
  expect(await jobs.failure('init', 'jobs')).toMatchObject({code: 'CONFIG_ELSEWHERE'})
  expect((await jobs.attempt('doctor')).stdout).toMatch(/FAIL +trust +Hooks follow api\/.pgbranch.yml/)
  expect((await jobs.pgbranch('trust')).stderr).toContain('hooks no longer follow api/.pgbranch.yml')
})

test('a .env that is a folder, or leads to a tracked file, is passed over by init and named by doctor', async () => {
  const repo = await addRepo(sandbox, 'venv', {'.env/pyvenv.cfg': '', 'conf/dev.env': ''})
  await repo.pgbranch('init')
  expect(await query(repo.envUrl('.env.local'), DATABASE_NAME)).toEqual([{name: 'venv'}])

  const subfolder = repoAt(sandbox, join(repo.folder, 'conf'))
  const checkOf = async (file) => {
    repo.write('.pgbranch.local.yml', `post_commands: [{action: replace, file: ${file}, pattern: a, replacement: b}]`)
    return JSON.parse((await subfolder.attempt('doctor', '--json')).stdout).checks.at(-1)
  }
  expect(await checkOf('.env')).toMatchObject({available: false, detail: '.env is a folder'})
  symlinkSync('conf/dev.env', join(repo.folder, 'link.env'))
  expect(await checkOf('link.env')).toMatchObject({fix: 'git rm --cached dev.env && echo dev.env >> .gitignore'})
})
