import type {Catalog, SnapshotRecord, UndoRecord} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {removeDrafts} from '../drafts.ts'

export function hasExpired({project}: Database, since: string): boolean {
  return Date.now() - Date.parse(since) >= project.config.behavior.undo_retention
}

/** The oldest step, if it has outlived `behavior.undo_retention` or the disk is short. */
function dueStep(database: Database, {undo: [oldest]}: Catalog): UndoRecord | undefined {
  return oldest && (hasExpired(database, oldest.at) || database.backend.upkeep?.isShortOfSpace()) ? oldest : undefined
}

/** What an undo displaced gets its full time even on a short disk, since nobody asked for it to go. */
function isDueSnapshot(database: Database, {origin, createdAt}: SnapshotRecord): boolean {
  return origin === 'undo' && hasExpired(database, createdAt)
}

export function isExpiryDue(database: Database, catalog: Catalog): boolean {
  return dueStep(database, catalog) !== undefined || catalog.snapshots.some((each) => isDueSnapshot(database, each))
}

/** Removes one step at a time, so that no more go than the disk needs. */
export async function expireUndo(database: Database): Promise<void> {
  while (isExpiryDue(database, database.catalog.read())) {
    await database.catalog.update((catalog) => {
      const due = dueStep(database, catalog)
      catalog.undo = catalog.undo.filter((step) => step !== due)
      catalog.snapshots = catalog.snapshots.filter((snapshot) => !isDueSnapshot(database, snapshot))
    })
    await removeDrafts(database)
  }
}
