import {existsSync} from 'node:fs'
import {basename, dirname, join, resolve} from 'node:path'
import {listIfPresent, readTextIfPresent} from '../support/files.ts'
import {MAIN_WORKTREE, type Repository, worktreeIdOf} from './repository.ts'
import {askGit} from './run.ts'

/** The worktrees that exist, the main one first. A locked one counts even while its disk is unplugged. */
export function listWorktrees(repository: Repository): Repository[] {
  const {commonDir} = repository
  const linked = listIfPresent(join(commonDir, 'worktrees')).flatMap((name) => {
    const gitDir = join(commonDir, 'worktrees', name)
    if (gitDir === repository.gitDir) return repository
    const dotGit = readTextIfPresent(join(gitDir, 'gitdir'))?.trimEnd()
    if (!dotGit || !(existsSync(resolve(gitDir, dotGit)) || existsSync(join(gitDir, 'locked')))) return []
    return {root: dirname(resolve(gitDir, dotGit)), gitDir, commonDir, worktreeId: worktreeIdOf(gitDir, commonDir)}
  })
  const main = mainWorktree(repository)
  return main ? [main, ...linked] : linked
}

/** A bare repository has none. */
export function mainWorktree(repository: Repository): Repository | undefined {
  if (repository.worktreeId === MAIN_WORKTREE) return repository
  const {commonDir} = repository
  if (/^\s*bare\s*=\s*true/m.test(readTextIfPresent(join(commonDir, 'config')) ?? '')) return undefined
  // A submodule's Git folder lies elsewhere, and names its worktree.
  const root =
    basename(commonDir) === '.git'
      ? '..'
      : (askGit(repository, ['config', '--file', join(commonDir, 'config'), 'core.worktree']) ?? '.')
  return {root: resolve(commonDir, root), gitDir: commonDir, commonDir, worktreeId: MAIN_WORKTREE}
}
