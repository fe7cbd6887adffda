import {branchWithId} from '../../state/catalog.ts'
import type {BranchRecord, CopyId} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {holdCopy} from '../drafts.ts'
import {findSnapshot} from '../snapshots/find.ts'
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

function lineageOf({id, name, ancestors}: BranchRecord): Source['lineage'] {
  return [{id, name}, ...ancestors]
}
