import {mkdtempSync, rmSync, statSync} from 'node:fs'
import {tmpdir} from 'node:os'
import {join} from 'node:path'
import {afterEach, beforeEach, expect, test, vi} from 'vitest'
import {Settings} from '../../../src/backends/remote/settings.ts'
import {configOf} from '../../config/config-of.ts'

const NEEDS = {
  auth_token: {label: 'token', variable: 'ACME_TOKEN', kind: 'secret'},
  api_url: {label: 'address', variable: 'ACME_URL', kind: 'url'},
}

let stateFolder
beforeEach(() => {
  stateFolder = mkdtempSync(join(tmpdir(), 'pgbranch-test-'))
})
afterEach(() => {
  rmSync(stateFolder, {recursive: true})
  vi.unstubAllEnvs()
})

function settingsOf(dblab, prompt?) {
  const [entry] = configOf(JSON.stringify({backend: {type: 'dblab', dblab}})).config.backends
  return new Settings({entry, stateFolder, reporter: {prompt}}, entry.dblab, NEEDS)
}

test('a typed token is kept privately, stands as a variable in the file, and serves its own address only', async () => {
  const settings = settingsOf({}, {text: async () => ' https://lab.example/api/ ', secret: async () => 'typed\n'})
  await settings.complete()
  const section = settings.save()
  expect(section).toEqual({api_url: 'https://lab.example/api', auth_token: '${ACME_TOKEN}'})
  expect(statSync(join(stateFolder, 'service.json')).mode & 0o777).toBe(0o600)

  expect(settingsOf(section).read().auth_token).toBe('typed')
  const moved = settingsOf({...section, api_url: 'https://other.example'})
  expect(() => moved.read()).toThrow('needs ACME_TOKEN')
  await expect(moved.complete().then(() => moved.read())).rejects.toThrow('needs ACME_TOKEN')
})

test('a token from the environment is not stored', async () => {
  vi.stubEnv('ACME_TOKEN', 'exported')
  const settings = settingsOf({api_url: 'https://lab.example'})
  await settings.complete()
  settings.save()
  vi.stubEnv('ACME_TOKEN', undefined)
  expect(() => settingsOf({}).read()).toThrow('The token is not set.')
})

test.each([
  [{api_url: 'lab.example', auth_token: 't'}, 'The address must be an http:// or https:// address'],
  [{api_url: 'https://me:pw@lab.example', auth_token: 't'}, 'with no login'],
  [{api_url: 'https://lab.example', auth_token: 'two\nlines'}, 'The token must be one line of ASCII text.'],
])('%j is refused', (section, message) => {
  expect(() => settingsOf(section).read()).toThrow(message)
})
