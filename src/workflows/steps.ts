import {join} from 'node:path'
import {runPostCommands, stepsOf} from '../post-commands/run.ts'
import type {ConnectedBranch} from './branches/connect.ts'
import type {Database} from './database.ts'
import {proxyUrl} from './server-state.ts'

/** Runs the post-commands of a database for one of its branches. */
export async function runSteps(
  database: Database,
  {branch, connection}: ConnectedBranch,
  {worktreeId, ...options}: {worktreeId: string; folder: string; fileEditsOnly: boolean},
): Promise<void> {
  const {config, store, reporter} = database.project
  const originalsFolder = join(store.folder, 'originals')
  await runPostCommands(stepsOf(config, database), {
    branch: branch.name,
    connection,
    config,
    proxyUrl: () => proxyUrl(database, worktreeId, connection),
    originalsFolder,
    reporter,
    ...options,
  })
}
