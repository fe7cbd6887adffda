import {branchWithId} from '../../state/catalog.ts'
import type {Catalog, SnapshotRecord} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {assertKeepsSnapshots} from './find.ts'

/** A snapshot as `--json` and the HTTP API show it. */
export interface SnapshotObject {
  name: string
  branch: string
  created_at: string
  /** `user`, or the operation that made it unasked. */
  origin: SnapshotRecord['origin']
  size_bytes: number | null
}

export function describeSnapshot(
  catalog: Catalog,
  {name, branch, createdAt, origin, sizeBytes}: SnapshotRecord,
): SnapshotObject {
  const branchName = (branchWithId(catalog, branch.id) ?? branch).name
  return {name, branch: branchName, created_at: createdAt, origin, size_bytes: sizeBytes ?? null}
}

export function listSnapshots(database: Database): SnapshotObject[] {
  assertKeepsSnapshots(database)
  const catalog = database.catalog.read()
  return catalog.snapshots.map((snapshot) => describeSnapshot(catalog, snapshot))
}
