import {afterAll, expect, test} from 'vitest'
import {createRepo} from '../support/repo.ts'

const repo = await createRepo({init: false})
afterAll(() => repo[Symbol.asyncDispose]())

test.each([
  ['-V', /^pgbranch\/\d/],
  ['list -h', /^Show the branches/],
  ['create -h', /\[--from <branch> \| --snapshot <name> \|\s+--gitref/],
  ['snapshot create -h', /^Save a branch/],
])('"pgbranch %s" answers', async (words, answer) => {
  expect((await repo.pgbranch(...words.split(' '))).stdout).toMatch(answer)
})

test.each([
  ['list extra', 'Unexpected argument: extra'],
  ['run psql -h here', 'Unexpected argument: psql. Put -- before the command to run.'],
  ['cleanup --older-than 30', '--older-than: "30" is not a duration.'],
  ['cleanup --max-count=-1', '--max-count: Expected an integer greater than or equal to 0 but received: -1'],
])('"pgbranch %s" is wrong usage, in plain words', async (words, message) => {
  expect(await repo.failure(...words.split(' '))).toMatchObject({message, exitCode: 2})
})
