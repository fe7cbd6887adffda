import {existsSync, statSync} from 'node:fs'
import {join} from 'node:path'
import {PgbranchError} from '../support/errors.ts'
import {readTextIfPresent} from '../support/files.ts'
import type {Repository} from './repository.ts'
import {askGit, linesOf} from './run.ts'

const HEADS = 'refs/heads/'

/** With the reftable format, refs and reflogs are not files that we can read. */
export function usesReftable({commonDir}: Repository): boolean {
  return existsSync(join(commonDir, 'reftable'))
}

/** The branch that HEAD names, even one with no commit yet, or `undefined` when HEAD is detached. */
export function checkedOutBranch(repository: Repository): string | undefined {
  const ref = usesReftable(repository)
    ? askGit(repository, ['symbolic-ref', '--quiet', 'HEAD'])
    : /^ref: (.*)/.exec(readTextIfPresent(join(repository.gitDir, 'HEAD')) ?? '')?.[1]
  return branchOf(ref)
}

/** The branch that a rebase under way will move. */
export function branchBeingRebased(repository: Repository): string | undefined {
  const read = (file: string): string | undefined => readTextIfPresent(join(repository.gitDir, file))
  const headName = read('rebase-merge/head-name') ?? read('rebase-apply/head-name')
  if (headName !== undefined) return branchOf(headName.replace(/\n$/, ''))

  // `rebase --apply` writes the name down only when it stops. Until then, the branch is known by its old tip.
  const isRebasing =
    read('rebase-apply/rebasing') !== undefined ||
    askGit(repository, ['reflog', '-1', '--format=%gs'])?.includes('(start): checkout ')
  const atOldTip = isRebasing ? localBranches(repository, '--points-at=ORIG_HEAD') : []
  return atOldTip.length === 1 ? atOldTip[0] : undefined
}

export function localBranches(repository: Repository, ...filters: string[]): string[] {
  return linesOf(listBranches(repository, filters))
}

/** For a caller that acts on a branch being absent, and so must not take a failure of Git for an empty list. */
export function allLocalBranches(repository: Repository): string[] {
  const listing = listBranches(repository, [])
  if (listing !== undefined) return linesOf(listing)
  throw new PgbranchError('GIT_FAILED', "Git could not list this repository's branches.", {
    suggestions: ['See why with `git branch`, fix that, and try again.'],
  })
}

function listBranches(repository: Repository, filters: string[]): string | undefined {
  return askGit(repository, ['for-each-ref', '--format=%(refname:lstrip=2)', ...filters, HEADS])
}

export function branchExists(repository: Repository, name: string): boolean {
  return branchTip(repository, name) !== undefined
}

/** What a branch points at: a commit, or for a symbolic ref, `ref: ` and a name. */
export function branchTip(repository: Repository, name: string): string | undefined {
  if (usesReftable(repository)) return askGit(repository, ['show-ref', '--verify', '--hash', HEADS + name])
  const loose = join(repository.commonDir, HEADS, name)
  if (existsSync(loose) && statSync(loose).isFile()) return readTextIfPresent(loose)?.trimEnd()
  const packed = readTextIfPresent(join(repository.commonDir, 'packed-refs')) ?? ''
  const end = packed.indexOf(` ${HEADS}${name}\n`)
  return end === -1 ? undefined : packed.slice(packed.lastIndexOf('\n', end) + 1, end)
}

/** The remote's default branch, else a branch with a usual name for it, else the one that is checked out. */
export function detectMainBranch(repository: Repository): string {
  const remoteHead = askGit(repository, ['symbolic-ref', '--quiet', 'refs/remotes/origin/HEAD'])
  if (remoteHead) return remoteHead.replace('refs/remotes/origin/', '')
  const usual = ['main', 'master', askGit(repository, ['config', 'init.defaultBranch']), 'trunk', 'develop']
  return usual.find((name) => name && branchExists(repository, name)) ?? checkedOutBranch(repository) ?? 'main'
}

function branchOf(ref: string | undefined): string | undefined {
  return ref?.startsWith(HEADS) ? ref.slice(HEADS.length) : undefined
}
