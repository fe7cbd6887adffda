import {creationOf} from '../../git/reflog.ts'
import {isMain} from '../../state/catalog.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {currentBranch, lookUp, mainBranch} from '../branches/find.ts'
import {makeCurrent} from '../branches/switch.ts'
import type {Database} from '../database.ts'
import {reasonToBorrow} from './rules.ts'

/** What Git has just done to a branch. */
export type GitEvent = 'checkout' | 'rebase-start' | 'rebase-end' | 'merge'

/** `branch` is the one that is current afterwards. */
export type Outcome = {branch: BranchRecord} & (
  | {action: 'switched'; isOlderThanGitBranch: boolean}
  | {action: 'created'; parent: string}
  | {action: 'borrowed'; reason: string}
  | {action: 'stayed'; created: boolean}
  | {action: 'reran' | 'skipped'}
)

/** Brings one database in step with the Git branch. */
export async function followGit(database: Database, gitBranch: string, event: GitEvent): Promise<Outcome> {
  const {config, repository} = database.project
  const catalog = database.catalog.read()
  const own = lookUp(database, catalog, gitBranch)
  const current = currentBranch(database, catalog)
  const switches = config.git.auto_switch_on_branch

  if (event !== 'checkout' && own && isMain(catalog, own)) {
    await (await import('../migrations/before-pull.ts')).snapshotBeforeMigrations(database, own.name)
  }
  if (event === 'merge' || (event === 'rebase-end' && (!switches || own?.id === current.id))) {
    // No branch's migrations may reach another's database.
    if (own?.id !== current.id) return {action: 'skipped', branch: current}
    return {action: 'reran', branch: (await makeCurrent(database, own.name)).branch}
  }

  const reason = own ? undefined : await reasonToBorrow(config, gitBranch)
  const parent = own || reason ? undefined : await createForGitBranch(database, gitBranch)
  if (!switches) return {action: 'stayed', branch: current, created: parent !== undefined}
  if (reason) {
    const {branch} = await makeCurrent(database, mainBranch(catalog).name, {fileEditsOnly: true})
    return {action: 'borrowed', branch, reason}
  }

  const {branch} = await makeCurrent(database, gitBranch, {fileEditsOnly: event === 'rebase-start'})
  if (parent !== undefined) return {action: 'created', branch, parent}
  const bornAt = own && !isMain(catalog, own) ? creationOf(repository, gitBranch)?.time : undefined
  return {action: 'switched', branch, isOlderThanGitBranch: (bornAt ?? 0) > Date.parse((own ?? branch).lastUsedAt)}
}

/** Gives the name of what was cloned. The code for cloning is loaded only now. */
async function createForGitBranch(database: Database, name: string): Promise<string | undefined> {
  const {ensureForGitBranch} = await import('./fork.ts')
  const {branch, created} = await ensureForGitBranch(database, name)
  if (!created) return undefined
  const {cleanUpAfterCreating} = await import('../branches/cleanup.ts')
  await cleanUpAfterCreating(database, name)
  return branch.fromSnapshot ?? branch.ancestors[0]?.name
}
