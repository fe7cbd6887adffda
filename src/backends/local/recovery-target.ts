// Recovery takes a damaged WAL record for the end of the log. A clone therefore notes how far it must get.
import {rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {PgbranchError} from '../../support/errors.ts'
import {readTextIfPresent} from '../../support/files.ts'
import {latestCheckpoint} from './data-folder.ts'
import {giveTo, type ServerUser} from './server-user.ts'

const TARGET_FILE = 'pgbranch_recovery_target'

export function expectRecoveryTo(dataFolder: string, position: bigint, owner: ServerUser | undefined): void {
  writeFileSync(join(dataFolder, TARGET_FILE), String(position), {mode: 0o600})
  giveTo(owner, join(dataFolder, TARGET_FILE))
}

/** Call it once the server is ready, by when it has written the checkpoint that ends recovery. */
export async function assertRecovered(dataFolder: string, stopServer: () => Promise<void>): Promise<void> {
  const target = readTextIfPresent(join(dataFolder, TARGET_FILE))
  if (target === undefined) return
  if (latestCheckpoint(dataFolder) >= BigInt(target)) return rmSync(join(dataFolder, TARGET_FILE))
  await stopServer()
  throw new PgbranchError(
    'RECOVERY_INCOMPLETE',
    "The clone lacks some of its parent's changes, as their WAL was damaged.",
    {
      suggestions: ['Run the command again. The parent is not harmed.'],
    },
  )
}
