import type {SnapshotRecord} from '../../state/catalog-schema.ts'
import {PgbranchError} from '../../support/errors.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {assertValidName} from '../branches/create.ts'
import {withBranch} from '../branches/locks.ts'
import type {Database} from '../database.ts'
import {withDraft} from '../drafts.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {assertKeepsSnapshots, automaticSnapshotName} from './find.ts'

export interface SnapshotRequest {
  /** By default, the branch's name and the time. */
  name?: string
  /** By default, the current one. */
  branch?: string
  origin?: SnapshotRecord['origin']
}

/** Keeps a branch's present data under a name. The branch goes on running. */
export async function createSnapshot(database: Database, request: SnapshotRequest): Promise<SnapshotRecord> {
  const {backend, catalog} = database
  const {name, origin = 'user'} = request
  assertKeepsSnapshots(database)
  if (name !== undefined) assertValidName(name)
  assertFree(catalog.read().snapshots, name)

  const snapshot = await withDraft(database, async (copy) => {
    const createdAt = new Date().toISOString()
    const source = await withBranch(database, request.branch, 'use', async (branch) => {
      await backend.clone(branch.copy, {copy})
      return branch
    })
    // Opening it once shows that it is whole, and spares each restore its recovery.
    await backend.connect({copy})
    await backend.shelve?.(copy)
    const sizeBytes = (await backend.measure?.(copy)) ?? source.sizeBytes
    return catalog.update((latest) => {
      assertFree(latest.snapshots, name)
      const branch = {id: source.id, name: source.name}
      const record = {
        name: name ?? automaticSnapshotName(latest, source.name),
        copy,
        branch,
        origin,
        createdAt,
        sizeBytes,
      }
      latest.snapshots.push(record)
      return record
    })
  })
  await scheduleUpkeep(database)
  return snapshot
}

function assertFree(snapshots: SnapshotRecord[], name: string | undefined): void {
  if (name === undefined || !snapshots.some((snapshot) => snapshot.name === name)) return
  throw new PgbranchError('SNAPSHOT_EXISTS', `The snapshot "${name}" exists already, and snapshots never change.`, {
    suggestions: [`Choose another name, or delete it first: pgbranch snapshot delete ${shellQuote(name)}`],
  })
}
