// Reads any commit straight from Git's objects, without a checkout. Paths are relative to the repository's root.
import {PgbranchError} from '../support/errors.ts'
import type {Repository} from './repository.ts'
import {askGit} from './run.ts'

/** The commit that a branch, a tag or any other revision names. */
export function findCommit(repository: Repository, revision: string): string | undefined {
  if (revision.startsWith('-') || /\p{Cc}/u.test(revision)) return undefined
  return askGit(repository, ['rev-parse', '--verify', '--quiet', `${revision}^{commit}`])
}

/** The same for a user's words. As with `git checkout`, a branch that only origin has will do. */
export function requireCommit(repository: Repository, revision: string): string {
  const commit = findCommit(repository, revision) ?? findCommit(repository, `refs/remotes/origin/${revision}`)
  if (commit) return commit
  throw new PgbranchError('REVISION_NOT_FOUND', `Git has no branch, tag or commit "${revision}".`, {
    suggestions: ['If it is on a remote, get it first: git fetch'],
  })
}

export function filesAt(repository: Repository, commit: string): string[] {
  return pathsOf(askGit(repository, ['ls-tree', '-r', '-z', '--name-only', commit]))
}

/** The files that `to` has and `from` lacks. */
export function filesAdded(repository: Repository, from: string, to: string): string[] {
  return pathsOf(askGit(repository, ['diff-tree', '-r', '-z', '--name-only', '--diff-filter=A', from, to, '--']))
}

/** The same up to the index, which also holds a merge that is not committed, such as a squashed one. */
export function filesAddedSince(repository: Repository, from: string): string[] {
  return pathsOf(askGit(repository, ['diff-index', '--cached', '-z', '--name-only', '--diff-filter=A', from, '--']))
}

/** Every file that the history of a commit has deleted or moved. This walks all of that history. */
export function filesDeletedBefore(repository: Repository, commit: string): string[] {
  const options = ['-z', '--format=', '--name-only', '--no-renames', '--no-show-signature', '--diff-filter=D']
  return pathsOf(askGit(repository, ['log', ...options, commit, '--']))
}

/** The lines that match an extended regular expression, in the files of a commit that match a glob. */
export function searchAt(
  repository: Repository,
  commit: string,
  pattern: string,
  glob: string,
): {path: string; line: string}[] {
  const options = ['-z', '-E', '-I', '--no-color', '--no-line-number', '--no-column', '--no-recurse-submodules']
  const output = askGit(repository, ['grep', ...options, '-e', pattern, commit, '--', `:(glob)${glob}`]) ?? ''
  return output.split('\n').flatMap((match) => {
    const [place = '', line] = match.split('\0')
    return line === undefined ? [] : {path: place.slice(commit.length + 1), line}
  })
}

function pathsOf(output: string | undefined): string[] {
  return output?.split('\0').filter(Boolean) ?? []
}
