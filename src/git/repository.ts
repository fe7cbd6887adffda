import {existsSync, readFileSync, realpathSync, statSync} from 'node:fs'
import {basename, dirname, join, resolve} from 'node:path'
import {shortHash} from '../state/ids.ts'
import {PgbranchError} from '../support/errors.ts'
import {readTextIfPresent} from '../support/files.ts'
import {askGit, linesOf, runGit} from './run.ts'

/** One worktree of a repository. Its paths are absolute and hold no links. */
export interface Repository {
  root: string
  /** This worktree's own Git folder. */
  gitDir: string
  /** The Git folder that all worktrees share. */
  commonDir: string
  /** `main`, or eight hex digits. It survives a move of the worktree. */
  worktreeId: string
}

export const MAIN_WORKTREE = 'main'

export function findRepository(cwd: string, env: NodeJS.ProcessEnv = process.env): Repository {
  const start = realpathSync.native(cwd)
  const found = searchUpward(start)
  const isWhatGitUses = !env.GIT_DIR || resolve(start, env.GIT_DIR) === found?.gitDir
  const repository = isWhatGitUses ? found : askGitForRepository(start, env)
  if (repository) return repository
  throw new PgbranchError('NOT_A_REPOSITORY', `${cwd} is not inside a Git worktree.`, {
    suggestions: ["Go to your project's folder, or start a repository with: git init"],
  })
}

export function worktreeIdOf(gitDir: string, commonDir: string): string {
  return gitDir === commonDir ? MAIN_WORKTREE : shortHash(basename(gitDir)).slice(-8)
}

/** The file that an edit of `file` would change, if Git tracks that: it may lie behind a link. */
export function trackedBehind(repository: Repository, file: string): string | undefined {
  return [file, ...(existsSync(file) ? [realpathSync.native(file)] : [])].find((path) => isTracked(repository, path))
}

export function isTracked(repository: Repository, file: string): boolean {
  // Where the disk ignores letter case, Git may know the file under another spelling.
  return Boolean(askGit(repository, ['ls-files', '--', `:(literal,icase)${file}`]))
}

/** Not the opposite of `isTracked`: for a file behind a link or in a submodule, or if Git fails, both are false. */
export function isUntracked(repository: Repository, file: string): boolean {
  return Boolean(askGit(repository, ['ls-files', '--others', '--', `:(literal)${file}`]))
}

export function isIgnored(repository: Repository, file: string): boolean {
  return askGit(repository, ['check-ignore', '--quiet', '--', file]) !== undefined
}

function searchUpward(folder: string): Repository | undefined {
  const gitDir = gitDirAt(folder)
  if (gitDir && existsSync(join(gitDir, 'HEAD'))) return repositoryAt(folder, gitDir)
  return folder === dirname(folder) ? undefined : searchUpward(dirname(folder))
}

/** In a linked worktree or a submodule, `.git` is a file that names the folder. */
function gitDirAt(folder: string): string | undefined {
  const dotGit = join(folder, '.git')
  const stats = statSync(dotGit, {throwIfNoEntry: false})
  if (!stats?.isFile()) return stats && dotGit
  const target = /^gitdir: (.*)/.exec(readFileSync(dotGit, 'utf8'))?.[1]
  if (target && existsSync(resolve(folder, target))) return resolve(folder, target)
  throw new PgbranchError('NOT_A_REPOSITORY', `${dotGit} names no Git folder that exists.`, {
    suggestions: ['If the repository was moved, run there: git worktree repair'],
  })
}

function askGitForRepository(cwd: string, env: NodeJS.ProcessEnv): Repository | undefined {
  const [root, gitDir] = linesOf(runGit(['rev-parse', '--show-toplevel', '--absolute-git-dir'], cwd, env))
  return root && gitDir ? repositoryAt(root, gitDir) : undefined
}

function repositoryAt(root: string, gitFolder: string): Repository {
  const gitDir = realpathSync.native(gitFolder)
  const common = readTextIfPresent(join(gitDir, 'commondir'))?.trimEnd()
  const commonDir = common ? realpathSync.native(resolve(gitDir, common)) : gitDir
  return {root, gitDir, commonDir, worktreeId: worktreeIdOf(gitDir, commonDir)}
}
