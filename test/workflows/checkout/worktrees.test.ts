import {renameSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {useHookedRepo} from '../../support/hooked-repo.ts'
import {repoAt} from '../../support/repo.ts'

const repo = await useHookedRepo()
const at = (name) => repoAt(repo.sandbox, join(repo.sandbox.folder, name))

test('the env file of a moved worktree follows, and what now has its old path is left alone', async () => {
  await repo.git('worktree', 'add', '-b', 'roaming', '../before')
  await repo.git('worktree', 'move', '../before', '../after')
  at('before').write('.env', 'DATABASE_URL=mine\n')
  await at('after').pgbranch('reset')
  await at('after').pgbranch('delete', 'roaming')
  expect([at('after').envUrl(), at('before').envUrl()]).toEqual([await repo.url('main'), 'mine'])
})

test('so does that of a moved repository', async () => {
  await repo.checkout('-b', 'moving')
  const moved = at('moved')
  renameSync(repo.folder, moved.folder)
  try {
    await moved.pgbranch('delete', 'moving')
    expect(moved.envUrl()).toBe(await moved.url('main'))
  } finally {
    renameSync(moved.folder, repo.folder)
  }
})

test('a new detached worktree has as its current branch the one that its env file names', async () => {
  await repo.checkout('-b', 'cart')
  await repo.git('worktree', 'add', '--detach', '../detached')
  expect((await at('detached').json('connection')).connection_string).toBe(at('detached').envUrl())
})
