import type {BranchState, CopyStatus} from '../../backends/backend.ts'
import {branchWithId, isProtected} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {currentBranch, nearestAncestor} from './find.ts'

/** A branch as `--json` and the HTTP API show it. */
export interface BranchObject {
  name: string
  created_at: string
  parent_branch: string | null
  database_name: string
  state: BranchState
  current: boolean
  port: number | null
  size_bytes: number | null
  last_used_at: string
  protected: boolean
  protected_till: string | null
  /** The name that `--database` takes. */
  project: string
  /** The parent, or if that was deleted, the nearest ancestor that is left. */
  nearest_ancestor: string | null
  /** The snapshot that it was created from. */
  from_snapshot: string | null
}

export async function listBranches(database: Database): Promise<BranchObject[]> {
  const catalog = database.catalog.read()
  const statuses = await database.backend.inspect(catalog.branches.map(({copy}) => copy))
  const current = currentBranch(database, catalog)
  return catalog.branches.map((branch, index) => toObject(database, catalog, branch, current, statuses[index]))
}

export async function describeBranch(database: Database, known: BranchRecord): Promise<BranchObject> {
  const catalog = database.catalog.read()
  const branch = branchWithId(catalog, known.id) ?? known
  const [status] = await database.backend.inspect([branch.copy])
  return toObject(database, catalog, branch, currentBranch(database, catalog), status)
}

/** The last time that pgbranch, or any client, is known to have used a branch. */
export function lastUse({backend}: Database, {copy, lastUsedAt}: BranchRecord): Date {
  return new Date(Math.max(Date.parse(lastUsedAt), backend.lifecycle?.lastSessionAt?.(copy)?.getTime() ?? 0))
}

function toObject(
  database: Database,
  catalog: Catalog,
  branch: BranchRecord,
  current: BranchRecord,
  status: CopyStatus | undefined,
): BranchObject {
  const [parent] = branch.ancestors
  return {
    name: branch.name,
    created_at: branch.createdAt,
    parent_branch: parent ? (branchWithId(catalog, parent.id) ?? parent).name : null,
    database_name: branch.address.database,
    state: status?.state ?? 'failed',
    current: branch.id === current.id,
    port: branch.address.port ?? null,
    size_bytes: status?.sizeBytes ?? branch.sizeBytes ?? null,
    last_used_at: lastUse(database, branch).toISOString(),
    protected: isProtected(branch),
    protected_till: isProtected(branch) && branch.protectedTill !== 'forever' ? (branch.protectedTill ?? null) : null,
    project: database.name,
    nearest_ancestor: nearestAncestor(catalog, branch)?.name ?? null,
    from_snapshot: branch.fromSnapshot ?? null,
  }
}
