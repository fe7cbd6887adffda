import {mkdirSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, expect, test} from 'vitest'
import {findClientTool} from '../../src/postgres/client-tools.ts'
import {createSandbox} from '../support/sandbox.ts'
import {failureOf} from '../support/seeder.ts'

const sandbox = await createSandbox()
afterAll(() => sandbox[Symbol.asyncDispose]())

const folders = ['14.2', 'broken', '17.1', '16beta1'].map((version) => {
  const folder = join(sandbox.folder, version)
  mkdirSync(folder)
  writeFileSync(join(folder, 'pg_dump'), `#!/bin/sh\necho "pg_dump (PostgreSQL) ${version}"\n`, {mode: 0o755})
  return folder
})
const find = (request, where = folders) =>
  findClientTool({name: 'pg_dump', atLeast: 0, neededBy: 'This', ...request}, where)

test.each([
  [{}, 17],
  [{atLeast: 15, targetMajor: 16}, 16],
  [{atLeast: 15, targetMajor: 14}, 16],
  [{atLeast: 18, provider: {clientTool: async () => ({major: 18})}}, 18],
])('for %j the best is %i, whatever comes first on PATH', async (request, major) => {
  expect((await find(request)).major).toBe(major)
})

test('with none that will do, the error names the version and the line that installs it', async () => {
  const error = await failureOf(find({atLeast: 18}))
  expect(error.message).toBe('This needs pg_dump 18 or later, and the newest on this machine is 17.')
  expect(error.suggestions[0]).toMatch(/^Install it: .*(install|add|pacman)/)
  await expect(find({}, [])).rejects.toThrow('This needs pg_dump, and this machine has none.')
})
