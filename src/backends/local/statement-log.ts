import {open} from 'node:fs/promises'
import {join} from 'node:path'
import {randomId} from '../../state/ids.ts'
import {SECOND} from '../../support/units.ts'
import {waitFor} from '../../support/wait.ts'
import type {ServerSettings} from './runtime/runtime.ts'
import type {Servers} from './servers.ts'

const TAIL_BYTES = 64 * 1024

/** The log lies inside the data folder, so whatever removes the copy removes its unmasked text too. */
const LOGGING: ServerSettings = {
  logging_collector: 'on',
  log_destination: 'csvlog',
  log_directory: 'log',
  log_filename: 'statements.log',
  log_rotation_age: '0',
  log_rotation_size: '0',
  // With log_statement on, a statement and its duration would be two records.
  log_statement: 'none',
  log_min_duration_statement: '0',
  log_lock_waits: 'on',
  lc_messages: 'C',
  track_activity_query_size: '16384',
}

export async function beginStatementLog(servers: Servers, copy: string): Promise<void> {
  await servers.stop(copy) // A clone with unlogged tables runs already.
  await servers.ensureRunning(copy, {overrides: LOGGING})
}

export async function endStatementLog(servers: Servers, copy: string): Promise<string> {
  const file = join(servers.storage.folder(copy), 'log', 'statements.csv')
  const port = await servers.runningPort(copy)
  if (port) {
    // A process of its own writes the log, and has caught up once our last statement is there.
    const marker = randomId()
    await servers.administer(copy, port, async (session) => {
      await session.query('SET log_min_duration_statement = 0')
      await session.query(`SELECT '${marker}'`)
    })
    await waitFor(async () => (await tailOf(file)).includes(marker), 10 * SECOND)
  }
  await servers.stop(copy, 'immediate')
  return file
}

async function tailOf(file: string): Promise<Buffer> {
  const handle = await open(file)
  try {
    const position = Math.max(0, (await handle.stat()).size - TAIL_BYTES)
    return (await handle.read({buffer: Buffer.alloc(TAIL_BYTES), position})).buffer
  } finally {
    await handle.close()
  }
}
