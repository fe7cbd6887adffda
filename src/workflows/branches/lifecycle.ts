import type {Lifecycle} from '../../backends/backend.ts'
import {isMain} from '../../state/catalog.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {type Database, unsupported} from '../database.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {type ConnectedBranch, connectBranch} from './connect.ts'
import {withBranch} from './locks.ts'

export async function startBranch(database: Database, name?: string): Promise<ConnectedBranch> {
  lifecycleOf(database)
  const connected = await connectBranch(database, name)
  await scheduleUpkeep(database)
  return connected
}

export function stopBranch(database: Database, name?: string): Promise<BranchRecord> {
  const lifecycle = lifecycleOf(database)
  return withBranch(database, name, 'change', async (branch) => {
    await lifecycle.stop(branch.copy)
    return branch
  })
}

export async function stopAll(database: Database): Promise<string[]> {
  lifecycleOf(database)
  const catalog = database.catalog.read()
  // A main that is the service's own is not ours to stop, and a failed branch has no server.
  const branches = catalog.branches.filter((branch) => catalog.main?.owned || !isMain(catalog, branch))
  const statuses = await database.backend.inspect(branches.map(({copy}) => copy))
  const isUp = (index: number): boolean => !['stopped', 'failed'].includes(statuses[index]?.state ?? '')
  const names = branches.filter((_, index) => isUp(index)).map(({name}) => name)
  for (const name of names) await stopBranch(database, name)
  return names
}

function lifecycleOf(database: Database): Lifecycle {
  if (database.backend.lifecycle) return database.backend.lifecycle
  throw unsupported(database, 'start and stop', 'Its branches are always available; see them with: pgbranch list')
}
