import fc from 'fast-check'
import {describe, expect, test} from 'vitest'
import {parseUserName} from '../../../src/server/routing/user-name.ts'

const SEEDED = {seed: 9, numRuns: 200}

describe('user names', () => {
  test('any branch name comes back as it was written', () => {
    const branch = fc.string({minLength: 1, unit: 'grapheme'})
    const roundTrip = (owner, name) => {
      expect(parseUserName(`${owner}@${name}`, owner)).toEqual({role: owner, destination: {branch: name}})
    }
    fc.assert(fc.property(fc.constantFrom('postgres', 'me@example.com'), branch, roundTrip), SEEDED)
  })

  test.for([
    ['app', 'app', {}],
    ['me@example.com', 'me@example.com', {}],
    ['app@a@b', 'app', {branch: 'a@b'}],
    ['app@worktree:main', 'app', {worktreeId: 'main'}],
    ['instance:a,b', 'me@example.com', {branch: 'a,b'}],
    ['instance:pr-1,gitref:HEAD@{1}', 'me@example.com', {branch: 'pr-1', gitref: 'HEAD@{1}'}],
  ])('%s', ([userName, role, destination]) => {
    expect(parseUserName(userName, 'me@example.com')).toEqual({role, destination})
  })

  test.for(['@a', 'a@', 'instance:', 'instance:a,gitref:'])('%s is refused', (userName) => {
    expect(() => parseUserName(userName, 'postgres')).toThrow(/is empty/)
  })

  test.for(['instance:a, gitref:v1', 'instance:a,gitrf:v1', 'instance:a;gitref:v1', 'gitref:v1,instance:a'])(
    '%s is not taken for a name',
    (userName) => expect(() => parseUserName(userName, 'postgres')).toThrow(/misspelled/),
  )
})
