import {errorCode, PgbranchError} from '../support/errors.ts'
import {GIGABYTE} from '../support/units.ts'

/** What Git exports to a hook about the repository at hand: `git rev-parse --local-env-vars`, less the user's `-c`. */
const REPOSITORY_VARIABLES =
  /^GIT_(DIR|WORK_TREE|IMPLICIT_WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|GRAFT_FILE|SHALLOW_FILE|REPLACE_REF_BASE|NO_REPLACE_OBJECTS|REFLOG_ACTION)$/

/** `base` without the variables that would tie another Git command to the one that is running our hook. */
export function withoutRepositoryVariables(base: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(base).filter(([name]) => !REPOSITORY_VARIABLES.test(name)))
}

/** What a Git command prints, or `undefined` when it fails, which is how Git answers "no". */
export function askGit({root, gitDir}: {root: string; gitDir: string}, args: string[]): string | undefined {
  const env = {...withoutRepositoryVariables(process.env), GIT_DIR: gitDir, GIT_WORK_TREE: root}
  return runGit(args, root, env)
}

export function runGit(args: string[], cwd: string, env: NodeJS.ProcessEnv): string | undefined {
  // Loaded here, since most checkouts never get this far.
  const {spawnSync} = process.getBuiltinModule('node:child_process')
  const {status, stdout, error} = spawnSync('git', args, {cwd, env, encoding: 'utf8', maxBuffer: GIGABYTE / 4})
  if (errorCode(error) === 'ENOENT') {
    throw new PgbranchError('TOOL_MISSING', 'Git is not on the PATH.', {suggestions: ['Install Git.'], cause: error})
  }
  if (error) throw error
  return status === 0 ? stdout.replace(/\n$/, '') : undefined
}

export function linesOf(output: string | undefined): string[] {
  return output ? output.split('\n') : []
}
