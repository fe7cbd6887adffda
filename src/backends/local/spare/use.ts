import {readdirSync, renameSync, rmSync} from 'node:fs'
import {join} from 'node:path'
import type {Client} from '../../../postgres/client.ts'
import {ignoreMissing, unlessMissing} from '../../../support/files.ts'
import {databasesWithUnloggedData, latestCheckpoint} from '../data-folder.ts'
import {expectRecoveryTo} from '../recovery-target.ts'
import type {Servers} from '../servers.ts'
import {copyWal, parseLsn, segmentNames, segmentsIn, type WalRange} from '../wal.ts'
import {isSpareEnabled, missedWal, RECORD_FILE, readSpare, type Spare, spareName} from './spare.ts'

interface Request {
  source: string
  target: string
  /** The source's port, if it runs. */
  port: number | undefined
}

/** Turns the spare into `target`. False, with nothing left behind, when there is none that would serve. */
export async function cloneFromSpare(servers: Servers, {source, target, port}: Request): Promise<boolean> {
  const {storage} = servers
  const [from, to, spareFolder] = [storage.folder(source), storage.folder(target), storage.folder(spareName(servers))]
  const spare = isSpareEnabled(servers) ? readSpare(spareFolder) : undefined
  if (spare?.source !== source) return false
  // Replay empties unlogged tables, and only a running source can give their rows again.
  if (port === undefined && databasesWithUnloggedData(from).length > 0) return false

  const reach = port ? await servers.administer(source, port, closeCurrentSegment) : reachAtRest(from, spare)
  const missed = missedWal(spare, from, reach.end)
  if (!missed) return false

  // The rename settles which of several commands gets the spare.
  if (!unlessMissing(() => renameSync(spareFolder, to) ?? true)) return false
  const isSameSpare = readSpare(to)?.builtAt === spare.builtAt
  if (!isSameSpare || !(await catchUp(servers, missed, from, to).catch(ignoreMissing))) {
    await storage.remove(target)
    return false
  }
  expectRecoveryTo(to, reach.mustReplay, servers.setup.serverUser)
  return true
}

interface Reach {
  end: bigint
  mustReplay: bigint
}

/** This also flushes every commit so far, even one made with synchronous_commit off. */
async function closeCurrentSegment(session: Client): Promise<Reach> {
  const end = parseLsn((await session.query('SELECT pg_switch_wal() AS lsn')).rows[0].lsn)
  return {end, mustReplay: end}
}

/** A source that crashed has WAL past its latest checkpoint, so every later segment is taken too. */
function reachAtRest(from: string, {wal}: Spare): Reach {
  const mustReplay = latestCheckpoint(from)
  const size = BigInt(wal.segmentSize)
  const [first = ''] = segmentNames({...wal, start: mustReplay, end: mustReplay + 1n})
  const count = segmentsIn(from).filter((name) => name >= first).length
  return {end: (mustReplay / size + BigInt(count)) * size, mustReplay}
}

async function catchUp({storage}: Servers, missed: WalRange, from: string, to: string): Promise<true> {
  rmSync(join(to, RECORD_FILE))
  await copyWal(storage, missed, from, to)
  // ALTER SYSTEM and edits by hand leave no trace in the WAL.
  for (const file of readdirSync(from).filter((name) => name.endsWith('.conf'))) {
    await storage.copyFile(join(from, file), join(to, file))
  }
  return true
}
