import {readFileSync, rmSync, writeFileSync} from 'node:fs'
import {userInfo} from 'node:os'
import {join} from 'node:path'
import {afterEach, beforeEach, describe, expect, test, vi} from 'vitest'
import {Server} from '../../../src/backends/template/server.ts'
import {isOnThisMachine} from '../../../src/backends/template/sessions.ts'
import {silentReporter} from '../../../src/support/reporter.ts'
import {encodeText} from '../../../src/support/text-file.ts'
import {configOf} from '../../config/config-of.ts'
import {useServer} from './fixture.ts'

const rig = useServer()
const inHome = (name) => join(rig.sandbox.env.HOME, name)
const save = (name, content, mode = 0o600) => writeFileSync(inHome(name), content, {mode})

beforeEach(() => {
  for (const name of Object.keys(process.env)) if (name.startsWith('PG')) vi.stubEnv(name, undefined)
  vi.stubEnv('HOME', rig.sandbox.env.HOME)
  rmSync(inHome('.pgpass'), {force: true})
})
afterEach(() => vi.unstubAllEnvs())

/** Logs in with a `database:` section, and says how. */
function logIn(database, reporter = {}) {
  const {host, port} = rig.server.connection
  const config = configOf(JSON.stringify({database: {host, port, ...database}})).config
  const context = {config, entry: {name: 'shop'}, projectFolder: inHome(''), reporter: {...silentReporter, ...reporter}}
  return new Server(context).session(async (_, {method, login}) => ({method, user: login.user}))
}

test('the methods are tried in order, past a wrong password and an unset variable', async () => {
  vi.stubEnv('PGPASSWORD', 'secret')
  expect(await logIn({password: 'secret'})).toMatchObject({method: 'environment'})
  expect(await logIn({password: '${UNSET}', auth: {methods: ['password', 'environment']}})).toMatchObject({
    method: 'environment',
  })
  vi.stubEnv('PGPASSWORD', 'wrong')
  expect(await logIn({password: 'secret'})).toMatchObject({method: 'password'})
  await expect(logIn({password: '${UNSET}'})).rejects.toThrow('needs UNSET')
})

test('a failure says whether the password was wrong or missing, or the server away', async () => {
  await expect(logIn({password: 'wrong'})).rejects.toThrow('password authentication failed')
  await expect(logIn({})).rejects.toThrow('none was found by: environment, pgpass, password, prompt')
  await expect(logIn({port: rig.sandbox.freePort()})).rejects.toMatchObject({code: 'SERVER_UNREACHABLE'})
  await expect(logIn({password: 'secret', sslmode: 'require'})).rejects.toThrow('does not support SSL')
})

describe.each([
  ['UTF-8', '\n', {encoding: 'utf8', byteOrderMark: false}],
  ['a byte-order mark and CRLF', '\r\n', {encoding: 'utf8', byteOrderMark: true}],
  ['UTF-16', '\r\n', {encoding: 'utf16le', byteOrderMark: true}],
])('files saved with %s', (_, newline, format) => {
  const saved = (...lines) => encodeText(lines.join(newline) + newline, format)

  test('pgpass, in which localhost stands for a socket too', async () => {
    const {port} = rig.server.connection
    save('.pgpass', saved(`localhost:${port}:shop:postgres:secret`, '*:*:*:other:wrong'))
    expect(await logIn({host: rig.server.socketDir})).toMatchObject({method: 'pgpass'})
    save('passwords', saved('127.0.0.1:*:*:postgres:secret'))
    expect(await logIn({auth: {pgpass_file: '~/passwords'}})).toMatchObject({method: 'pgpass'})
  })

  test('a service, which gives what the section does not', async () => {
    const {port} = rig.server.connection
    save('.pg_service.conf', saved('[dev]', '# Local', `port=${port}`, 'password=secret', '[next]', 'user=nobody'))
    const auth = {methods: ['service'], service_name: 'dev'}
    expect(await logIn({port: undefined, auth})).toEqual({method: 'service', user: 'postgres'})
    await expect(logIn({auth: {...auth, service_name: 'other'}})).rejects.toThrow('no service "other"')
  })
})

test('a password file that others can read is ignored, with a warning', async () => {
  save('.pgpass', '*:*:*:*:secret\n', 0o644)
  const warn = vi.fn()
  await expect(logIn({}, {warn})).rejects.toMatchObject({code: 'LOGIN_FAILED'})
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('chmod 600'))
})

test('the prompt comes last, and only when it is turned on', async () => {
  const prompt = {secret: vi.fn(async () => 'secret')}
  await expect(logIn({}, {prompt})).rejects.toMatchObject({code: 'LOGIN_FAILED'})
  await logIn({password: 'secret', auth: {prompt_for_password: true}}, {prompt})
  expect(prompt.secret).not.toHaveBeenCalled()
  expect(await logIn({auth: {prompt_for_password: true}}, {prompt})).toMatchObject({method: 'prompt'})
})

test("system logs in over a socket as the machine's user", async () => {
  const {username} = userInfo()
  const rules = join(rig.server.dataDir, 'pg_hba.conf')
  writeFileSync(rules, `local all "${username}" peer\n${readFileSync(rules, 'utf8')}`)
  if (username !== 'postgres') await rig.admin(`CREATE ROLE "${username}" LOGIN`)
  await rig.admin('SELECT pg_reload_conf()')
  await expect
    .poll(() => logIn({host: rig.server.socketDir, auth: {methods: ['system']}}), {timeout: 30_000})
    .toEqual({method: 'system', user: username})
})

test('only a socket or an address of this machine counts as local', () => {
  expect(['/tmp', 'LocalHost', '127.0.0.1', '::1'].filter(isOnThisMachine)).toHaveLength(4)
  expect(['db.example.com', '127.example.com', '203.0.113.9'].filter(isOnThisMachine)).toEqual([])
})
