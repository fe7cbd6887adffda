import type {Connection} from '../../postgres/connection.ts'
import {branchWithId} from '../../state/catalog.ts'
import type {BranchRecord, CopyId} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {holdCopy} from '../drafts.ts'
import {findSnapshot} from '../snapshots/find.ts'
import {withUpkeepAfter} from '../upkeep/schedule.ts'
import {connectLocked} from './connect.ts'
import {mainBranch} from './find.ts'
import {withBranch} from './locks.ts'

/** What to clone. An unnamed branch is the current one. */
export type Origin = {branch: string | undefined} | {snapshot: string}

export interface Source {
  copy: CopyId
  /** The ancestors that a branch made from it has. */
  lineage: BranchRecord['ancestors']
  sizeBytes?: number
}

/** Keeps a branch or a snapshot from being replaced or removed while it is cloned. */
export function withOrigin<T>(database: Database, origin: Origin, work: (source: Source) => Promise<T>): Promise<T> {
  if ('branch' in origin) {
    return withBranch(database, origin.branch, 'use', (branch) => work({...branch, lineage: lineageOf(branch)}))
  }
  const {copy} = findSnapshot(database.catalog.read(), origin.snapshot)
  return holdCopy(database, copy, () => {
    const catalog = database.catalog.read()
    const snapshot = findSnapshot(catalog, origin.snapshot)
    if (snapshot.copy !== copy) return withOrigin(database, origin, work)
    return work({...snapshot, lineage: lineageOf(branchWithId(catalog, snapshot.branch.id) ?? mainBranch(catalog))})
  })
}

/** Lends a connection for reading. A snapshot is opened meanwhile, and put back on its shelf. */
export function withOpenOrigin<T>(
  database: Database,
  origin: Origin,
  read: (connection: Connection) => Promise<T>,
): Promise<T> {
  const {backend, catalog} = database
  if ('branch' in origin) {
    return withBranch(database, origin.branch, 'use', async (branch) =>
      read((await connectLocked(database, branch)).connection),
    )
  }
  const {copy} = findSnapshot(catalog.read(), origin.snapshot)
  const open = async (): Promise<T> => {
    // An undo may have made it a branch again while we waited.
    if (findSnapshot(catalog.read(), origin.snapshot).copy !== copy) return withOpenOrigin(database, origin, read)
    try {
      return await read((await backend.connect({copy})).connection)
    } finally {
      await backend.shelve?.(copy)
    }
  }
  // Alone, since it must not start or stop while it is being cloned.
  return withUpkeepAfter(database, () => holdCopy(database, copy, open, {shared: false}))
}

function lineageOf({id, name, ancestors}: BranchRecord): Source['lineage'] {
  return [{id, name}, ...ancestors]
}
