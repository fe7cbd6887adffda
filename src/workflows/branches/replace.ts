import {isDeepStrictEqual} from 'node:util'
import {branchWithId} from '../../state/catalog.ts'
import type {BranchRecord, Catalog, CopyId, UndoRecord} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {holdCopy, removeDrafts} from '../drafts.ts'
import {type ConnectedBranch, connectLocked, recordUse, updateEnvFiles} from './connect.ts'

export interface Replacement {
  copy: CopyId
  sizeBytes?: number
  /** Records what becomes of the old copy, in the same write as the swap. What it does not keep is removed. */
  keepOld(catalog: Catalog, old: BranchRecord): void
}

/** Puts a finished copy in a branch's place, at the same address. The caller holds the branch's `change` lock. */
export async function replaceCopy(database: Database, old: BranchRecord, next: Replacement): Promise<ConnectedBranch> {
  const {backend, catalog} = database
  const swap = (latest: Catalog): BranchRecord => {
    const branch = branchWithId(latest, old.id) ?? old
    next.keepOld(latest, {...branch})
    return Object.assign(branch, {copy: next.copy, sizeBytes: next.sizeBytes ?? branch.sizeBytes})
  }

  if (!backend.shelve) {
    // The address belongs to the copy here, so the new one must work before the old one goes.
    const {address, connection} = await backend.connect({copy: next.copy, branch: old.name})
    const branch = await catalog.update((latest) => Object.assign(swap(latest), {address}))
    await updateEnvFiles(database, {branch, connection})
    await removeDrafts(database, [old.copy])
    return {branch, connection}
  }

  return holdCopy(database, old.copy, async () => {
    await backend.shelve?.(old.copy)
    // Publish before the new copy takes connections: a row written to a draft would be lost to a kill.
    const {branch, takeBack} = await catalog.update((latest) => {
      const before = structuredClone(latest)
      return {branch: swap(latest), takeBack: reversal(before, latest, old)}
    })
    const endpoint = await backend.connect({...branch, branch: branch.name}).catch(async (error: unknown) => {
      await backend.shelve?.(next.copy)
      await catalog.update(takeBack)
      await connectLocked(database, old).catch(() => {}) // The first failure is the one to report.
      throw error
    })
    return recordUse(database, branch, endpoint)
  })
}

/** Keeps a replaced or deleted branch for `undo`, if the backend and the settings allow that. */
export function keepForUndo(
  database: Database,
  action: UndoRecord['action'],
  {purge}: {purge?: boolean} = {},
): Replacement['keepOld'] {
  const at = new Date().toISOString()
  return (catalog, old) => {
    if (purge || !database.backend.shelve || !database.project.config.behavior.undo_retention) return
    const step = catalog.undo.find((known) => known.at === at && known.action === action)
    if (step) return void step.branches.push(old)
    catalog.undo.push({action, at, branches: [old], ...(action === 'refresh' && {seededAt: catalog.main?.seededAt})})
    if (database.backend.upkeep?.isShortOfSpace()) {
      database.project.reporter.warn('The disk is short of space, so the old data may go before an undo can use it.')
    }
  }
}

/** Undoes one write of the catalog, leaving alone what other commands have written since. */
function reversal(before: Catalog, after: Catalog, old: BranchRecord): (catalog: Catalog) => void {
  const revert = <T>(now: T[], was: T[], became: T[]): T[] => {
    const has = (list: T[], item: T): boolean => list.some((other) => isDeepStrictEqual(other, item))
    return [...now.filter((item) => has(was, item) || !has(became, item)), ...was.filter((item) => !has(became, item))]
  }
  const written: Catalog = JSON.parse(JSON.stringify(after))
  return (catalog) => {
    Object.assign(branchWithId(catalog, old.id) ?? {}, {copy: old.copy, sizeBytes: old.sizeBytes})
    catalog.snapshots = revert(catalog.snapshots, before.snapshots, written.snapshots)
    catalog.undo = revert(catalog.undo, before.undo, written.undo).sort((a, b) => a.at.localeCompare(b.at))
    catalog.main = before.main
  }
}
