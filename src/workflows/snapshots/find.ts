import type {Catalog, SnapshotRecord} from '../../state/catalog-schema.ts'
import {PgbranchError} from '../../support/errors.ts'
import {nearest} from '../../support/nearest.ts'
import {type Database, unsupported} from '../database.ts'

export function findSnapshot({snapshots}: Catalog, name: string): SnapshotRecord {
  const snapshot = snapshots.find((known) => known.name === name)
  if (snapshot) return snapshot
  const names = snapshots.map((known) => known.name)
  const match = nearest(name, names)
  throw new PgbranchError('SNAPSHOT_NOT_FOUND', `There is no snapshot "${name}".`, {
    suggestions: [match ? `Did you mean "${match}"?` : 'See the snapshots: pgbranch snapshot list'],
  })
}

/** A free name such as `main-20260131-120000`, in UTC. */
export function automaticSnapshotName({snapshots}: Catalog, prefix: string): string {
  const base = `${prefix}-${new Date()
    .toISOString()
    .replace(/[-:]|\..*/g, '')
    .replace('T', '-')}`
  let name = base
  for (let attempt = 2; snapshots.some((known) => known.name === name); attempt++) name = `${base}-${attempt}`
  return name
}

/** Lets go of all but the newest `keep` snapshots that one kind of operation made. */
export function keepNewestSnapshots(catalog: Catalog, origin: SnapshotRecord['origin'], keep: number): void {
  const expired = catalog.snapshots
    .filter((snapshot) => snapshot.origin === origin)
    .reverse()
    .slice(keep)
  catalog.snapshots = catalog.snapshots.filter((snapshot) => !expired.includes(snapshot))
}

export function assertKeepsSnapshots(database: Database): void {
  if (database.backend.shelve) return
  throw unsupported(
    database,
    'snapshots or undo',
    'Keep the data in a branch instead: pgbranch create <name> --from <branch> --no-switch',
  )
}
