import {TrustStore} from '../../config/trust.ts'
import {branchBeingRebased, checkedOutBranch} from '../../git/branches.ts'
import {findRepository, MAIN_WORKTREE, type Repository} from '../../git/repository.ts'
import {INSIDE_STEP} from '../../post-commands/context.ts'
import {lacksPort, MISSING_PORT} from '../../post-commands/missing-port.ts'
import {StepFailure, stepsOf} from '../../post-commands/run.ts'
import {branchWithId} from '../../state/catalog.ts'
import type {Reporter} from '../../support/reporter.ts'
import {mainBranch} from '../branches/find.ts'
import {type Database, openDatabases} from '../database.ts'
import {findStore, type Project} from '../project.ts'
import {followGit, type GitEvent, type Outcome} from './follow.ts'
import {catchUpWithGit} from './renames.ts'
import {isDisabled} from './rules.ts'

export interface HookCall {
  cwd: string
  /** The hook's name, then the arguments that Git gave it. None at all means a checkout. */
  args: string[]
  /** One database, in place of all. */
  database?: string
  reporter: Reporter
}

export interface Failure {
  action: 'failed'
  error: unknown
  /** The branch that the application is left on, where that is known. */
  pointsAt?: string
  moved: boolean
}

export interface HookResult {
  gitBranch?: string
  databases: {name: string; outcome: Outcome | Failure}[]
}

/** Does what a Git hook asks for. One database's failure does not hold up the others. */
export async function runHook({cwd, args, database: only, reporter}: HookCall): Promise<HookResult> {
  const repository = findRepository(cwd)
  const {event, gitBranch, isNewWorktree} = readCall(repository, args)
  const nothing = {gitBranch, databases: []}
  if (process.env[INSIDE_STEP] || (!event && !isNewWorktree)) return nothing

  const store = await findStore(repository)
  const {unapproved, ...loaded} = await new TrustStore(store.folder, repository).load()
  if (await isDisabled(loaded.config, gitBranch)) return nothing
  if (unapproved.length > 0) {
    reporter.warn(
      `${unapproved.join(' and ')}: not approved, so the last approved version is used. Run: pgbranch trust`,
    )
  }
  const project: Project = {...loaded, repository, store, reporter}
  if (isNewWorktree) await (await import('./new-worktree.ts')).welcomeWorktree(project)
  if (!event || gitBranch === undefined) return nothing

  await catchUpWithGit(project)
  const databases: HookResult['databases'] = []
  for (const database of await openDatabases(project, only)) {
    databases.push({name: database.name, outcome: await followOrFail(database, gitBranch, event)})
  }
  return {gitBranch, databases}
}

interface Call {
  event?: GitEvent
  gitBranch?: string
  isNewWorktree?: boolean
}

function readCall(repository: Repository, [hook, first = '', , isBranchCheckout]: string[]): Call {
  // Git's rebase and bisect files still exist when their last hook runs, so only a detached HEAD counts.
  const gitBranch = checkedOutBranch(repository)
  if (hook === 'post-merge' || hook === 'post-commit') return gitBranch ? {event: 'merge', gitBranch} : {}
  if (hook === 'post-rewrite') {
    // `rebase --apply` calls this before it moves HEAD back to the branch.
    const rewritten = first === 'rebase' ? (gitBranch ?? branchBeingRebased(repository)) : undefined
    return rewritten ? {event: 'rebase-end', gitBranch: rewritten} : {}
  }
  if (isBranchCheckout === '0') return {}
  const isNewWorktree = /^0+$/.test(first) && repository.worktreeId !== MAIN_WORKTREE
  if (gitBranch) return {event: 'checkout', gitBranch, isNewWorktree}
  const rebased = branchBeingRebased(repository)
  return rebased ? {event: 'rebase-start', gitBranch: rebased} : {isNewWorktree}
}

async function followOrFail(database: Database, gitBranch: string, event: GitEvent): Promise<Outcome | Failure> {
  const {config, reporter, repository} = database.project
  const before = database.catalog.read()
  const previous = before.current[repository.worktreeId]
  try {
    const outcome = await followGit(database, gitBranch, event)
    const hasMoved = outcome.action === 'created' || outcome.action === 'switched'
    const differsByPort = before.branches.some(({address}) => address.port !== outcome.branch.address.port)
    if (hasMoved && differsByPort && lacksPort(stepsOf(config, database))) {
      reporter.warn(`${MISSING_PORT.problem} ${MISSING_PORT.fix}`)
    }
    return outcome
  } catch (error) {
    if (error instanceof StepFailure && !error.editsLeft)
      return {action: 'failed', error, pointsAt: gitBranch, moved: true}
    // The current branch stays the one that the env files name.
    if (error instanceof StepFailure && previous) {
      await database.catalog.update(({current}) => Object.assign(current, {[repository.worktreeId]: previous}))
    }
    // A worktree that no hook saw being added has, if any, the main one's env files.
    const left = branchWithId(before, (previous ?? before.current[MAIN_WORKTREE])?.branchId)
    return {action: 'failed', error, pointsAt: (left ?? mainBranch(before)).name, moved: false}
  }
}
