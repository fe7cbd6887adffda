import type {Config} from '../../config/schema.ts'
import {branchWithId, isProtected} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {errorMessage} from '../../support/errors.ts'
import {lastUse} from '../branches/describe.ts'
import {withName} from '../branches/locks.ts'
import type {Database} from '../database.ts'
import {currentAnywhere} from '../worktrees.ts'

export function idleTimeout({server, behavior}: Config): number {
  return server.idle_timeout ?? behavior.idle_timeout
}

/** The running branches whose last session ended too long ago. One may still have a session that is open. */
export async function idleCandidates(database: Database, catalog: Catalog, timeout: number): Promise<BranchRecord[]> {
  if (!timeout || !database.backend.lifecycle?.hasSessions) return []
  const overdue = catalog.branches.filter(
    (branch) => !isProtected(branch) && Date.now() - lastUse(database, branch).getTime() > timeout,
  )
  if (overdue.length === 0) return []
  const current = currentAnywhere(database, catalog)
  const unused = overdue.filter(({id}) => !current.has(id))
  const statuses = unused.length > 0 ? await database.backend.inspect(unused.map(({copy}) => copy)) : []
  return unused.filter((_, index) => statuses[index]?.state === 'running')
}

/** Stops each branch that has had no session for `timeout`, unless it is protected or current in a worktree. */
export async function stopIdleBranches(database: Database, timeout: number): Promise<string[]> {
  const stopped: string[] = []
  for (const {id, name} of await idleCandidates(database, database.catalog.read(), timeout)) {
    try {
      if (await withName(database, name, 'change', () => stopIfIdle(database, id, timeout))) stopped.push(name)
    } catch (error) {
      database.project.reporter.warn(`"${name}" may be idle, but is left running: ${errorMessage(error)}`)
    }
  }
  return stopped
}

async function stopIfIdle(database: Database, id: string, timeout: number): Promise<boolean> {
  const {backend, catalog} = database
  const latest = catalog.read()
  const branches = latest.branches.filter((branch) => branch.id === id)
  const [branch] = await idleCandidates(database, {...latest, branches}, timeout)
  if (!branch) return false
  if (await backend.lifecycle?.hasSessions?.(branch.copy)) {
    await catalog.update((next) => Object.assign(branchWithId(next, id) ?? {}, {lastUsedAt: new Date().toISOString()}))
    return false
  }
  await backend.lifecycle?.stop(branch.copy)
  return true
}
