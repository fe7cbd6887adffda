import {existsSync} from 'node:fs'
import type {Endpoint} from '../../backends/backend.ts'
import type {Connection} from '../../postgres/connection.ts'
import {branchWithId} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {runSteps} from '../steps.ts'
import {liveSelections} from '../worktrees.ts'
import {withBranch} from './locks.ts'

type Change = (catalog: Catalog) => void

export interface ConnectedBranch {
  branch: BranchRecord
  connection: Connection
}

/** Starts the named branch, or the current one, if it is stopped, and counts that as a use. */
export function connectBranch(database: Database, name?: string): Promise<ConnectedBranch> {
  return withBranch(database, name, 'use', (branch) => connectLocked(database, branch))
}

/** The same for a caller that holds the branch's lock. `also` joins the one write of the catalog. */
export async function connectLocked(database: Database, branch: BranchRecord, also?: Change): Promise<ConnectedBranch> {
  return recordUse(database, branch, await database.backend.connect({...branch, branch: branch.name}), also)
}

/** Notes that a branch was used and where it is. If it had to move, the env files follow. */
export async function recordUse(
  database: Database,
  known: BranchRecord,
  {address, connection}: Endpoint,
  also?: Change,
): Promise<ConnectedBranch> {
  const branch = await database.catalog.update((catalog) => {
    also?.(catalog)
    return Object.assign(branchWithId(catalog, known.id) ?? {...known}, {address, lastUsedAt: new Date().toISOString()})
  })
  if (address.port !== known.address.port || address.database !== known.address.database) {
    const place = address.port === known.address.port ? `the name "${address.database}"` : `port ${address.port}`
    database.project.reporter.warn(`The address of "${branch.name}" was taken, so it moved to ${place}.`)
    await updateEnvFiles(database, {branch, connection})
  }
  return {branch, connection}
}

/** Rewrites the files of every worktree in which the branch is current. */
export async function updateEnvFiles(database: Database, connected: ConnectedBranch): Promise<void> {
  for (const {worktreeId, branchId, folder} of liveSelections(database, database.catalog.read())) {
    if (branchId !== connected.branch.id || !existsSync(folder)) continue
    await runSteps(database, connected, {worktreeId, folder, fileEditsOnly: true})
  }
}
