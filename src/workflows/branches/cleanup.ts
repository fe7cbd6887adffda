import {allLocalBranches} from '../../git/branches.ts'
import {isMain, isProtected} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {currentAnywhere} from '../worktrees.ts'
import {retireBranch} from './delete.ts'
import {lastUse} from './describe.ts'
import {keepForUndo} from './replace.ts'

export interface CleanupOptions {
  maxCount?: number
  /** Select the branches whose Git branch was deleted. */
  gone?: boolean
  /** Select the branches that have not been used for this many milliseconds. */
  olderThan?: number
  dryRun?: boolean
  purge?: boolean
  /** A branch to keep whatever its rank, such as one that was just made. */
  spare?: string
}

/** Deletes the branches that match every criterion given, or with none, those beyond `behavior.max_branches`. */
export async function cleanUp(database: Database, options: CleanupOptions): Promise<string[]> {
  const selected: BranchRecord[] = []
  for (const branch of select(database, database.catalog.read(), options)) {
    if (options.gone || !(await isInUse(database, branch))) selected.push(branch)
  }
  if (options.dryRun) return selected.map(({name}) => name)
  const keepOld = keepForUndo(database, 'cleanup', options)
  const stillApplies = (catalog: Catalog, branch: BranchRecord): boolean => isDeletable(database, catalog)(branch)
  const deleted: string[] = []
  for (const branch of selected) {
    if (await retireBranch(database, branch, {keepOld, stillApplies})) deleted.push(branch.name)
  }
  await scheduleUpkeep(database)
  return deleted
}

/** A session shows in `lastUse` only once it has ended. A server that cannot be asked may be full of them. */
async function isInUse({backend, project}: Database, {name, copy}: BranchRecord): Promise<boolean> {
  const hasSessions = (await backend.lifecycle?.hasSessions?.(copy).catch(() => true)) ?? false
  if (hasSessions) project.reporter.notice(`"${name}" stays, as it is in use.`)
  return hasSessions
}

/** Applies `behavior.auto_cleanup` after a branch was made. */
export async function cleanUpAfterCreating(database: Database, name: string): Promise<void> {
  const {config, reporter} = database.project
  if (!config.behavior.auto_cleanup) return
  const deleted = await cleanUp(database, {spare: name})
  if (deleted.length > 0) reporter.notice(`Deleted the least recently used: ${deleted.join(', ')}`)
}

export function isDeletable(database: Database, catalog: Catalog): (branch: BranchRecord) => boolean {
  const current = currentAnywhere(database, catalog)
  return (branch) => !isMain(catalog, branch) && !isProtected(branch) && !current.has(branch.id)
}

function select(
  database: Database,
  catalog: Catalog,
  {gone, olderThan, spare, ...options}: CleanupOptions,
): BranchRecord[] {
  const {config, repository} = database.project
  const maxCount = options.maxCount ?? (gone || olderThan !== undefined ? 0 : config.behavior.max_branches)
  const inGit = new Set(gone ? allLocalBranches(repository) : [])
  return catalog.branches
    .filter((branch) => !isMain(catalog, branch))
    .map((branch) => ({branch, usedAt: lastUse(database, branch).getTime()}))
    .sort((a, b) => b.usedAt - a.usedAt)
    .slice(maxCount)
    .filter(({usedAt}) => olderThan === undefined || Date.now() - usedAt > olderThan)
    .map(({branch}) => branch)
    .filter(({name, seenInGit}) => name !== spare && (!gone || (seenInGit && !inGit.has(name))))
    .filter(isDeletable(database, catalog))
}
