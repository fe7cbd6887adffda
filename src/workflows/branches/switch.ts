import type {Database} from '../database.ts'
import {runSteps} from '../steps.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {type ConnectedBranch, connectLocked} from './connect.ts'
import {withBranch} from './locks.ts'

export interface SwitchOptions {
  /** Leave out the shell steps, as when the branch does not belong to the code that is checked out. */
  fileEditsOnly?: boolean
}

/** Starts a branch that exists, makes it this worktree's current one and runs the post-commands. */
export async function makeCurrent(
  database: Database,
  name: string,
  options: SwitchOptions = {},
): Promise<ConnectedBranch> {
  const {repository, folder} = database.project
  const connected = await withBranch(database, name, 'use', (branch) =>
    connectLocked(database, branch, ({current}) => {
      current[repository.worktreeId] = {branchId: branch.id, folder}
    }),
  )
  try {
    // No lock is held here: a step may run pgbranch, or Git and with it the hook.
    await runSteps(database, connected, {
      worktreeId: repository.worktreeId,
      folder,
      fileEditsOnly: options.fileEditsOnly ?? false,
    })
  } finally {
    await scheduleUpkeep(database)
  }
  return connected
}
