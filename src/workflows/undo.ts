import {checkedOutBranch} from '../git/branches.ts'
import {branchNamed, branchWithId, isMain, isProtected} from '../state/catalog.ts'
import type {BranchRecord, Catalog, UndoRecord} from '../state/catalog-schema.ts'
import {withLock} from '../state/lock.ts'
import {PgbranchError} from '../support/errors.ts'
import {nearest} from '../support/nearest.ts'
import {formatDuration} from '../support/units.ts'
import {connectLocked} from './branches/connect.ts'
import {mainBranch, selectedBranch} from './branches/find.ts'
import {withName} from './branches/locks.ts'
import {replaceCopy} from './branches/replace.ts'
import {makeCurrent} from './branches/switch.ts'
import type {Database} from './database.ts'
import {holdCopy} from './drafts.ts'
import {assertKeepsSnapshots, automaticSnapshotName} from './snapshots/find.ts'
import {hasExpired} from './upkeep/expiry.ts'
import {scheduleUpkeep} from './upkeep/schedule.ts'
import {announce} from './webhooks/announce.ts'

export interface Undone {
  action: UndoRecord['action']
  restored: string[]
  /** The snapshots that now hold what the restored data took the place of. */
  displaced: string[]
}

/** Takes back the latest delete, reset, cleanup, restore or refresh, or the latest of one branch. */
export async function undo(database: Database, name?: string): Promise<Undone> {
  assertKeepsSnapshots(database)
  const undone = await withLock(database.catalog.lockFile('undo'), async () => {
    const catalog = database.catalog.read()
    const isWanted = (old: BranchRecord): boolean => name === undefined || presentName(catalog, old) === name
    const step = catalog.undo.findLast(({branches}) => branches.some(isWanted))
    // Expired data lingers until the next upkeep, and must not displace what was written long after it.
    if (!step || hasExpired(database, step.at)) throw nothingToUndo(database, name)
    const result: Undone = {action: step.action, restored: [], displaced: []}
    // Each branch leaves the step as it returns, so an undo that was killed goes on where it stopped.
    for (const old of step.branches.filter(isWanted)) {
      await assertStillThere(database, old)
      await bringBack(database, old, result)
    }
    return result
  })
  if (undone.action === 'delete') await returnToCheckedOut(database, undone.restored)
  await scheduleUpkeep(database)
  return undone
}

/** Deleting the current branch moved the application to main, where that branch's code must not stay. */
async function returnToCheckedOut(database: Database, restored: string[]): Promise<void> {
  const {repository, reporter} = database.project
  const catalog = database.catalog.read()
  const [name, selected] = [checkedOutBranch(repository), selectedBranch(database, catalog)]
  if (name === undefined || !restored.includes(name) || !selected || !isMain(catalog, selected)) return
  await makeCurrent(database, name, {fileEditsOnly: true})
  reporter.notice(`Switched back to "${name}".`)
}

function presentName(catalog: Catalog, old: BranchRecord): string {
  return branchWithId(catalog, old.id)?.name ?? old.name
}

/** Main or an ancestor may have been given the name since, and is no newer self of the branch. */
function nameToReturnUnder(catalog: Catalog, old: BranchRecord): string {
  const name = presentName(catalog, old)
  const holder = branchNamed(catalog, name)
  if (!holder || holder.id === old.id) return name
  return isMain(catalog, holder) || old.ancestors.some(({id}) => id === holder.id) ? `${name}-${old.copy}` : name
}

/** Data that is gone leaves the history, where it would block every earlier step. */
async function assertStillThere(database: Database, old: BranchRecord): Promise<void> {
  const [own, main] = await database.backend.inspect([old.copy, mainBranch(database.catalog.read()).copy])
  if (own?.state !== 'failed' || main?.state === 'failed') return // Without main, a whole disk may be missing.
  await database.catalog.update((catalog) => leaveHistory(database, catalog, old))
  throw new PgbranchError('DATA_MISSING', `The old data of "${old.name}" is gone, so it cannot be brought back.`, {
    suggestions: ['To take back the step before: pgbranch undo'],
  })
}

function bringBack(database: Database, old: BranchRecord, result: Undone): Promise<void> {
  const name = nameToReturnUnder(database.catalog.read(), old)
  const restore = async (): Promise<void> => {
    const present = branchNamed(database.catalog.read(), name)
    if (present) {
      const keepOld = (catalog: Catalog, displaced: BranchRecord): void => {
        leaveHistory(database, catalog, old)
        result.displaced.push(keepAsSnapshot(catalog, displaced))
      }
      await replaceCopy(database, present, {copy: old.copy, sizeBytes: old.sizeBytes, keepOld})
      if (present.id !== old.id) await database.catalog.update((catalog) => handOverFamily(catalog, old, present.id))
    } else {
      await database.catalog.update((catalog) => {
        leaveHistory(database, catalog, old)
        catalog.branches.push({...old, name})
      })
      // One branch is wanted back at once. The many of a cleanup start when they are used, where branches can be stopped.
      if (result.action !== 'cleanup' || !database.backend.lifecycle) await connectLocked(database, {...old, name})
    }
    await announce(database, present ? 'clone_reset' : 'clone_create', present ?? {...old, name})
    result.restored.push(name)
  }
  // Alone, since a refresh's old main is also a snapshot, which must not start while it is being cloned.
  return withName(database, name, 'change', () => holdCopy(database, old.copy, restore, {shared: false}))
}

/** The data came back under a newer branch of its name, which so gets the old one's family, marks and lease. */
function handOverFamily(catalog: Catalog, old: BranchRecord, id: string): void {
  const {ancestors, fromSnapshot, madeByServer, protectedTill} = old
  const lease = isProtected(old) && {protectedTill}
  Object.assign(branchWithId(catalog, id) ?? {}, {ancestors, fromSnapshot, madeByServer, ...lease})
  const mentions = [
    ...catalog.branches.flatMap(({ancestors}) => ancestors),
    ...catalog.snapshots.map(({branch}) => branch),
  ]
  for (const mention of mentions) if (mention.id === old.id) mention.id = id
}

function leaveHistory(database: Database, catalog: Catalog, {copy}: BranchRecord): void {
  const step = catalog.undo.find(({branches}) => branches.some((branch) => branch.copy === copy))
  if (!step) throw nothingToUndo(database) // It expired a moment ago.
  step.branches = step.branches.filter((branch) => branch.copy !== copy)
  catalog.undo = catalog.undo.filter(({branches}) => branches.length > 0)
  // It will take writes again, which a snapshot never does.
  catalog.snapshots = catalog.snapshots.filter((snapshot) => snapshot.copy !== copy)
  if (catalog.main && step.seededAt) catalog.main.seededAt = step.seededAt
}

function keepAsSnapshot(catalog: Catalog, {id, name, copy, sizeBytes}: BranchRecord): string {
  const snapshot = automaticSnapshotName(catalog, `${name}-before-undo`)
  const createdAt = new Date().toISOString()
  catalog.snapshots.push({name: snapshot, copy, branch: {id, name}, origin: 'undo', createdAt, sizeBytes})
  return snapshot
}

function nothingToUndo(database: Database, name?: string): PgbranchError {
  const catalog = database.catalog.read()
  const steps = catalog.undo.filter(({at}) => !hasExpired(database, at))
  const others = steps.flatMap(({branches}) => branches.map((old) => presentName(catalog, old)))
  const match = name === undefined ? undefined : nearest(name, others)
  const subject = name === undefined ? '' : ` for "${name}"`
  const retention = database.project.config.behavior.undo_retention
  const rule = retention
    ? `Old data is kept for ${formatDuration(retention)} (behavior.undo_retention), and less when the disk is short.`
    : 'behavior.undo_retention is off.'
  return new PgbranchError('NOTHING_TO_UNDO', `There is nothing to undo${subject}. ${rule}`, {
    suggestions: [match ? `Did you mean "${match}"?` : 'See whether a snapshot has the data: pgbranch snapshot list'],
  })
}
