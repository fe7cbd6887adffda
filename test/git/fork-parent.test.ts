import {rmSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, beforeAll, expect, test} from 'vitest'
import {branchExists, detectMainBranch} from '../../src/git/branches.ts'
import {forkParent} from '../../src/git/fork-parent.ts'
import {reflog, reflogFromGit, renames} from '../../src/git/reflog.ts'
import {findRepository} from '../../src/git/repository.ts'
import {listWorktrees} from '../../src/git/worktrees.ts'
import {createRepo} from '../support/repo.ts'

const repo = await createRepo({init: false})
const repository = findRepository(repo.folder)
afterAll(() => repo[Symbol.asyncDispose]())

const shell = (script) =>
  repo.run('sh', ['-ec', `commit() { git commit -q --allow-empty -m "$1"; }; ${script}`], {reject: true})

// `twin` is at the same commit as `a`, `b` is ahead of `a`, and `merged` is in main, which has moved on.
beforeAll(() =>
  shell(`git checkout -b merged; commit m; git checkout main; git merge merged
    git checkout -b a; commit a; git branch twin; git checkout -b b; commit b; git checkout main; commit later`),
)

test.each(
  [
    ['git checkout twin; git checkout -b NEW', 'twin'],
    ['git checkout a; git switch -c NEW; commit x; git checkout twin; git checkout NEW', 'a'],
    ['git checkout twin; git branch NEW; git checkout main', 'twin'],
    ['git checkout main; git checkout -b NEW a', 'a'],
    ['git branch -c twin NEW', 'twin'],
    ['git update-ref refs/remotes/origin/a a; git branch NEW origin/a', 'a'],
    ['git checkout b; git checkout -b no-database; commit x; git checkout -b NEW', 'b'],
    ['git update-ref refs/heads/NEW b', 'b'],
    ['git branch NEW main~1', 'main'],
    ['git checkout --orphan NEW; commit x; git checkout main', 'main'],
    ['git checkout a; git worktree add -b NEW ../tree', 'a'],
  ].map((row, index) => [...row, `new-${index}`]),
)('%s forks from %s', async (script, parent, name) => {
  await shell(script.replaceAll('NEW', name))
  const worktree = listWorktrees(repository).at(-1)
  expect(forkParent(worktree, name, ['main', 'merged', 'twin', 'a', 'b'].sort().reverse(), 'main')).toBe(parent)
})

test('renames are followed through a chain, and not into a copy', async () => {
  await shell('git branch x/1; git branch -m x/1 x/2; git branch -m x/2 x/3; git branch -c x/3 copy')
  expect(renames(repository).map(({from, to}) => `${from} ${to}`)).toEqual(['x/2 x/3', 'x/1 x/3'])
})

test("the log reads the same from its file as from Git, which is how a reftable's is read", () => {
  expect(reflog(repository, 'a')).toHaveLength(2)
  expect(reflogFromGit(repository, 'a')).toEqual(reflog(repository, 'a'))
})

test("packed branches exist, and main is the remote's default", async () => {
  await shell('git pack-refs --all')
  expect(['x/3', 'x', '3'].map((name) => branchExists(repository, name))).toEqual([true, false, false])
  expect(detectMainBranch(repository)).toBe('main')
  await shell('git symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/a')
  expect(detectMainBranch(repository)).toBe('a')
})

test('a worktree keeps its id when it moves, and is not listed once its folder is gone', async () => {
  const {worktreeId} = findRepository(join(repo.folder, '../tree'))
  await shell('git worktree move ../tree ../moved')
  expect(listWorktrees(repository).map((tree) => tree.worktreeId)).toEqual(['main', worktreeId])
  rmSync(join(repo.folder, '../moved'), {recursive: true})
  expect(listWorktrees(repository)).toEqual([repository])
})
