import {existsSync, mkdirSync} from 'node:fs'
import {afterEach, expect, test, vi} from 'vitest'
import {lacksPort} from '../../src/post-commands/missing-port.ts'
import {configOf} from '../config/config-of.ts'
import {envStep, stepFolder, URL} from './steps.ts'

afterEach(() => vi.unstubAllEnvs())

test('every variable is filled in once, and other braces stay', async () => {
  using project = stepFolder()
  const variables =
    '{branch_name} {db_name} {db_host} {db_port} {db_user} {db_password} {template_db} {prefix} {db_url}'
  await project.run([`db_name=mine; echo "${variables} {other} \${db_name}" > out`], {branch: '{db_password}'})
  expect(project.read('out')).toBe(`{db_password} shop 127.0.0.1 5544 app secret shop pgbranch ${URL} {other} mine\n`)
})

test('in a URL values are percent-encoded, and a generated password is added', async () => {
  using project = stepFolder()
  const url = 'postgresql://{db_user}@{db_host}:{db_port}/{db_name}'
  const step = {command: `echo ${url} $FROM_STEP {db_name} > out`, environment: {FROM_STEP: url}}
  const connection = {host: '::1', database: 'a/b', password: 'p@s s'}
  await project.run([step], {connection: {...connection, generatedPassword: true}})
  expect(project.read('out')).toBe(`${'postgresql://app:p%40s%20s@[::1]:5544/a%2Fb '.repeat(2)}a/b\n`)
  await project.run([step], {connection})
  expect(project.read('out')).toBe(`${'postgresql://app@[::1]:5544/a%2Fb '.repeat(2)}a/b\n`)
})

test("a command gets the branch's connection and its folder, and none of Git's hook variables", async () => {
  using project = stepFolder()
  mkdirSync(project.path('back end'))
  for (const name of ['GIT_DIR', 'GIT_INDEX_FILE', 'PGHOST']) vi.stubEnv(name, 'elsewhere')
  const command = 'echo "$PWD|$DATABASE_URL|$PGHOST|$PGPASSWORD|$GIT_DIR$GIT_INDEX_FILE" > ../out'
  await project.run([{command, working_dir: './back end'}])
  expect(project.read('out')).toBe(`${project.path('back end')}|${URL}|127.0.0.1|secret|\n`)
})

test('conditions are judged when their step is reached', async () => {
  using project = stepFolder({file: ''})
  const conditions = ['always', 'Never', 'file_exists:file', 'file_exists: no', 'dir_exists:file', 'dir_exists:made']
  await project.run(['mkdir made', ...conditions.map((condition, n) => ({condition, command: `printf ${n} >> out`}))])
  expect(project.read('out')).toBe('025')
})

test('steps stop at the first failure that is not allowed', async () => {
  using project = stepFolder()
  const steps = [
    {command: 'exit 3', continue_on_error: true},
    'touch a',
    {name: 'Migrate', command: 'exit 4'},
    envStep(),
  ]
  await expect(project.run(steps)).rejects.toMatchObject({
    message: 'The post-command "Migrate" failed. It exited with 4.',
    editsLeft: true,
  })
  expect(project.messages).toEqual(['The post-command "exit 3" failed. It exited with 3.'])
  expect([existsSync(project.path('a')), existsSync(project.path('.env'))]).toEqual([true, false])
})

test('a missing working folder is named', async () => {
  using project = stepFolder()
  await expect(project.run([{command: 'true', working_dir: 'gone'}])).rejects.toThrow(
    /working_dir .*gone is not a folder/,
  )
})

test.each([
  [['echo {db_name}'], true],
  [[envStep('DATABASE_URL=postgres://localhost/{db_name}')], true],
  [['echo {db_name}', envStep()], false],
  [[{command: 'echo {db_name}', environment: {PORT: '{db_port}'}}], false],
  [['npm run migrate'], false],
])('%j leaves out the port: %s', (steps, expected) => {
  expect(lacksPort(configOf(JSON.stringify({post_commands: steps})).config.post_commands)).toBe(expected)
})
