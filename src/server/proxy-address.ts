import {isDeepStrictEqual} from 'node:util'
import {stepsOf} from '../post-commands/run.ts'
import {branchWithId} from '../state/catalog.ts'
import type {ListenAddress} from '../support/listen-address.ts'
import {connectBranch, updateEnvFiles} from '../workflows/branches/connect.ts'
import type {Database} from '../workflows/database.ts'
import {proxyAddress, recordProxyAddress} from '../workflows/server-state.ts'
import {currentAnywhere} from '../workflows/worktrees.ts'

/** Records where the proxy listens. If that is news to `{proxy_url}`, the env files follow. */
export async function publishProxyAddress(database: Database, address: ListenAddress): Promise<void> {
  const hasMoved = !isDeepStrictEqual(proxyAddress(database), address)
  recordProxyAddress(database, address)
  const steps = stepsOf(database.project.config, database)
  if (!hasMoved || !steps.some((step) => step.action === 'replace' && step.replacement.includes('{proxy_url}'))) return
  const catalog = database.catalog.read()
  for (const id of currentAnywhere(database, catalog)) {
    await updateEnvFiles(database, await connectBranch(database, branchWithId(catalog, id)?.name))
  }
}
