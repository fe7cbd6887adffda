import {beforeEach, expect, test} from 'vitest'
import {sleep} from '../../../src/support/wait.ts'
import {useHookedRepo} from '../../support/hooked-repo.ts'

const repo = await useHookedRepo()
for (const name of ['one', 'two']) await repo.checkout('-b', name, 'main')
beforeEach(() => sleep(1000)) // Git's log counts whole seconds.

const rename = (from, to) => repo.git('branch', '--move', from, to)
const ports = async () => Object.fromEntries((await repo.json('list')).map(({name, port}) => [name, port]))

test('two branches that swap names keep their databases, also at the next command', async () => {
  const {main, one, two} = await ports()
  await rename('one', 'aside')
  await rename('two', 'one')
  await rename('aside', 'two')
  expect(await ports()).toEqual({main, one: two, two: one})
  expect(await ports()).toEqual({main, one: two, two: one})
})

test("a branch that takes a renamed one's name keeps its database, also once the other's is deleted", async () => {
  const {main, one, two} = await ports()
  await rename('one', 'old')
  await rename('two', 'one')
  expect(await repo.checkout('one')).not.toContain('new')
  expect(await ports()).toEqual({main, old: one, one: two})
  await repo.pgbranch('delete', 'old')
  expect(await ports()).toEqual({main, one: two})
})

test.each([
  ['at once', false],
  ['after another command', true],
])('main keeps its database when it is renamed, and made anew %s', async (_, looksBetween) => {
  const {main} = await ports()
  const work = `work-${looksBetween}`
  await rename('main', work)
  if (looksBetween) expect(await ports()).toMatchObject({[work]: main})
  expect(await repo.checkout('-b', 'main')).toContain(`Using "main" (port ${main})`)
  expect(await repo.checkout(work)).toContain('new, from "main"')
})

test('main keeps its database when Git loses it later, as the rename is long past', async () => {
  await rename('main', 'moved')
  await repo.checkout('-b', 'main')
  await repo.quietGit('checkout', '--detach')
  await repo.git('branch', '--delete', '--force', 'main')
  const names = await repo.branchNames()
  await repo.git('branch', 'main')
  expect(names).toContain('main')
})

test('a database that could not follow its rename stays with the branch that has its name next', async () => {
  const {one} = await ports()
  await repo.pgbranch('create', 'taken', '--no-switch')
  await rename('one', 'taken')
  await repo.checkout('-b', 'one')
  await repo.pgbranch('delete', 'taken')
  expect(await ports()).toMatchObject({one})
})
