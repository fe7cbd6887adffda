import {branchExists, checkedOutBranch, localBranches} from './branches.ts'
import {creationOf, type ReflogEntry, reflog} from './reflog.ts'
import type {Repository} from './repository.ts'
import {askGit} from './run.ts'
import {listWorktrees} from './worktrees.ts'

/**
 * Which of `candidates` a branch should take its data from: the one that it forked from, else its nearest ancestor,
 * else `main`. Earlier candidates win a tie.
 */
export function forkParent(repository: Repository, branch: string, candidates: string[], main: string): string {
  const others = candidates.filter((name) => name !== branch)
  if (others.every((name) => name === main)) return main
  const forkedFrom = startingPoints(repository, branch).find((name) => others.includes(name))
  return forkedFrom ?? nearestAncestor(repository, branch, others, main) ?? main
}

/** The names that the branch's starting point may go by. Commits cannot tell, as several branches often share one. */
function startingPoints(repository: Repository, branch: string): string[] {
  const creation = creationOf(repository, branch)
  const start = /^(?:branch: Created from|Branch: copied) (\S+)/.exec(creation?.message ?? '')?.[1]
  if (!creation || !start) return []
  if (start === 'HEAD' || start === '@') return headAt(creation, repository, branch)
  const name = start.replace(/^refs\/(heads|remotes)\//, '')
  // origin/x stands for x, unless that is a local branch's whole name.
  return branchExists(repository, name) ? [name] : [name, name.replace(/^[^/]+\//, '')]
}

function headAt({time, commit}: ReflogEntry, repository: Repository, branch: string): string[] {
  const move = reflog(repository).find((entry) => entry.time >= time && entry.message.endsWith(` to ${branch}`))
  const left = /^checkout: moving from (\S+) to /.exec(move?.message ?? '')?.[1]
  // The checkout that made the branch is logged in the same second, or at worst the next.
  if (move && left && move.time - time <= 1000) return [left]
  // `git worktree add -b` does not say in which worktree it ran.
  const atCommit = listWorktrees(repository)
    .flatMap((worktree) => checkedOutBranch(worktree) ?? [])
    .filter((name) => name !== branch && reflog(repository, name).at(-1)?.commit === commit)
  return atCommit.length === 1 ? atCommit : []
}

function nearestAncestor(
  repository: Repository,
  branch: string,
  candidates: string[],
  main: string,
): string | undefined {
  // A branch that has been merged is an ancestor of everything, but main's data is the newer.
  const unmerged = branchExists(repository, main) ? [`--no-merged=refs/heads/${main}`] : []
  const ancestors = localBranches(repository, `--merged=refs/heads/${branch}`, ...unmerged)
  const commitsSince = (name: string): number =>
    Number(askGit(repository, ['rev-list', '--count', `refs/heads/${name}..refs/heads/${branch}`, '--']))
  return candidates
    .filter((name) => ancestors.includes(name))
    .map((name) => ({name, distance: commitsSince(name)}))
    .sort((a, b) => a.distance - b.distance)[0]?.name
}
