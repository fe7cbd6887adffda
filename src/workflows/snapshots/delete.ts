import type {Database} from '../database.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {describeSnapshot, type SnapshotObject} from './describe.ts'
import {assertKeepsSnapshots, findSnapshot} from './find.ts'

/** Branches that were made from the snapshot keep their data. */
export async function deleteSnapshot(database: Database, name: string): Promise<SnapshotObject> {
  assertKeepsSnapshots(database)
  const deleted = await database.catalog.update((catalog) => {
    const snapshot = findSnapshot(catalog, name)
    catalog.snapshots = catalog.snapshots.filter((other) => other !== snapshot)
    return describeSnapshot(catalog, snapshot)
  })
  await scheduleUpkeep(database)
  return deleted
}
