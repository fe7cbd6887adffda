import {sampleActivity, sessionCount} from '../../postgres/activity.ts'
import type {Client} from '../../postgres/client.ts'
import {readStorage, type Storage} from '../../postgres/schema/storage.ts'
import {errorMessage, PgbranchError} from '../../support/errors.ts'
import {sleep} from '../../support/wait.ts'
import {compareContents, type Differences, readContents} from '../diff/compare.ts'
import type {Mask} from './masking.ts'
import type {Statement} from './statements.ts'
import {ActivityTracker, type BlockingLock} from './tracker.ts'

const SAMPLE_INTERVAL = 10

export interface Findings {
  exit_code: number
  duration_ms: number
  /** False when the command is known to have opened no session on the clone. */
  connected: boolean
  /** The slowest. */
  statements: Statement[]
  locks: BlockingLock[]
  rewritten: string[]
  growth: {bytes: number; tables: {table: string; bytes: number}[]}
  diff: Differences
}

/** Looks at a database before, during and after `run`, which gives an exit code. */
export async function watch(client: Client, run: () => Promise<number>, mask: Mask | undefined): Promise<Findings> {
  const [contents, storage] = [await readContents(client), await readStorage(client)]
  const sessions = await sessionCount(client)
  const tracker = new ActivityTracker(storage.relations, mask)
  tracker.add(await sampleActivity(client))

  const startedAt = performance.now()
  let endedAt: number | undefined
  const command = run().finally(() => {
    endedAt = performance.now()
  })
  const sampleUntilItEnds = async (): Promise<void> => {
    do {
      await sleep(SAMPLE_INTERVAL)
      tracker.add(await sampleActivity(client))
    } while (endedAt === undefined)
  }
  // The command is waited for even if sampling fails, since its clone is removed next.
  const [, sampling] = await Promise.allSettled([command, sampleUntilItEnds()])
  const exitCode = await command
  if (sampling.status === 'rejected') throw lostSight(sampling.reason)

  const locks = tracker.finish()
  return {
    exit_code: exitCode,
    duration_ms: Math.round((endedAt ?? startedAt) - startedAt),
    connected: tracker.sawSessions || sessions === undefined || sessions !== (await sessionCount(client)),
    statements: tracker.statements.list,
    locks,
    ...compareStorage(storage, await readStorage(client)),
    diff: maskDefinitions(compareContents(contents, await readContents(client)), mask),
  }
}

function compareStorage(before: Storage, after: Storage): Pick<Findings, 'rewritten' | 'growth'> {
  const rewritten: string[] = []
  const tables: Findings['growth']['tables'] = []
  for (const [oid, {name}] of new Map([...before.relations, ...after.relations])) {
    const [was, is] = [before.relations.get(oid), after.relations.get(oid)]
    if (was && is && was.file !== is.file) rewritten.push(name)
    const bytes = (is?.bytes ?? 0) - (was?.bytes ?? 0)
    if (bytes !== 0) tables.push({table: name, bytes})
  }
  tables.sort((a, b) => Math.abs(b.bytes) - Math.abs(a.bytes))
  return {rewritten: rewritten.sort(), growth: {bytes: after.databaseBytes - before.databaseBytes, tables}}
}

/** A default or a function's body repeats the text of the statement that made it. */
function maskDefinitions(diff: Differences, mask: Mask | undefined): Differences {
  for (const detail of diff.changes.flatMap(({details}) => details)) {
    for (const side of ['before', 'after'] as const) {
      const value = detail[side]
      if (mask && typeof value === 'string') detail[side] = mask(value)
    }
  }
  return diff
}

function lostSight(cause: unknown): PgbranchError {
  return new PgbranchError('OBSERVATION_LOST', `The session that watched the clone failed: ${errorMessage(cause)}.`, {
    suggestions: ['Observe a command that neither drops its database nor ends other sessions.'],
    cause,
  })
}
