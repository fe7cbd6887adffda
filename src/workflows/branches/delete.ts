import {existsSync} from 'node:fs'
import {branchWithId, isMain, isProtected} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {requireConsent} from '../consent.ts'
import type {Database} from '../database.ts'
import {removeDrafts} from '../drafts.ts'
import {runSteps} from '../steps.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {announce} from '../webhooks/announce.ts'
import {type LiveSelection, liveSelections} from '../worktrees.ts'
import {connectBranch} from './connect.ts'
import {findBranch, mainBranch, mainIsOffLimits} from './find.ts'
import {withName} from './locks.ts'
import {keepForUndo, type Replacement} from './replace.ts'

export interface DeleteOptions {
  force?: boolean
  /** Keep nothing for `undo`. */
  purge?: boolean
}

/** Deletes a branch. Its children live on, and worktrees that used it move to main. */
export async function deleteBranch(
  database: Database,
  name: string,
  {force, purge}: DeleteOptions = {},
): Promise<{wasCurrent: boolean; undoable: boolean}> {
  const {reporter, repository} = database.project
  const catalog = database.catalog.read()
  const branch = findBranch(database, name, catalog)
  if (isMain(catalog, branch))
    throw mainIsOffLimits('deleted', branch, 'To remove the whole database: pgbranch destroy')
  const accepted = objectionsTo(database, catalog, branch)
  for (const objection of accepted) await requireConsent(reporter, objection, force)

  let users = usersOf(database, catalog, branch)
  // With no undo, a delete that then fails to reach main would doom the data that the application still uses.
  if (users.length > 0 && !database.backend.shelve) await connectBranch(database, mainBranch(catalog).name)
  const isRetired = await retireBranch(database, branch, {
    keepOld: keepForUndo(database, 'delete', {purge}),
    stillApplies(latest, present) {
      users = usersOf(database, latest, present)
      return force || objectionsTo(database, latest, present).every((objection) => accepted.includes(objection))
    },
  })
  // It was deleted, protected or switched to meanwhile. Asking under the lock would hold up everybody who uses it.
  if (!isRetired) return deleteBranch(database, name, {force, purge})
  if (users.length > 0) {
    const main = await connectBranch(database, mainBranch(catalog).name)
    // The code that is checked out there is not main's, so its migrations must not run.
    for (const {worktreeId, folder} of users) {
      if (existsSync(folder)) await runSteps(database, main, {worktreeId, folder, fileEditsOnly: true})
    }
  }
  await scheduleUpkeep(database)
  const isKept = database.catalog.read().undo.some((step) => step.branches.some(({copy}) => copy === branch.copy))
  const undoable = isKept && !database.backend.upkeep?.isShortOfSpace()
  return {wasCurrent: users.some(({worktreeId}) => worktreeId === repository.worktreeId), undoable}
}

function usersOf(database: Database, catalog: Catalog, {id}: BranchRecord): LiveSelection[] {
  return liveSelections(database, catalog).filter(({branchId}) => branchId === id)
}

/** What a delete needs consent for, a sentence each. */
function objectionsTo(database: Database, catalog: Catalog, branch: BranchRecord): string[] {
  const {name, protectedTill} = branch
  const here = database.project.repository.worktreeId
  const elsewhere = usersOf(database, catalog, branch).find(({worktreeId}) => worktreeId !== here)
  const term = protectedTill === 'forever' ? 'forever' : `until ${protectedTill}`
  return [
    ...(isProtected(branch) ? [`"${name}" is protected ${term}.`] : []),
    ...(elsewhere ? [`"${name}" is the current branch of ${elsewhere.folder}.`] : []),
  ]
}

export interface Retirement {
  keepOld: Replacement['keepOld']
  /** Asked again under the lock, since the branch may have come into use meanwhile. */
  stillApplies?(catalog: Catalog, branch: BranchRecord): boolean
}

/** Takes a branch out of the catalog. False when it had gone already, or is to stay after all. */
export function retireBranch(database: Database, {id, name}: BranchRecord, retirement: Retirement): Promise<boolean> {
  const {backend, catalog} = database
  return withName(database, name, 'change', async () => {
    const before = catalog.read()
    const branch = branchWithId(before, id)
    if (!branch || retirement.stillApplies?.(before, branch) === false) return false
    await backend.shelve?.(branch.copy)
    await catalog.update((latest) => {
      latest.branches = latest.branches.filter((other) => other.id !== id)
      for (const selection of Object.values(latest.current)) {
        if (selection.branchId === id) selection.branchId = mainBranch(latest).id
      }
      retirement.keepOld(latest, branch)
    })
    await announce(database, 'clone_delete', branch)
    // A shelved copy is out of the way, and its files can go in the background.
    if (!backend.shelve) await removeDrafts(database)
    return true
  })
}
