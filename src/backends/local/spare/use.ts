import {readdirSync, renameSync, rmSync} from 'node:fs'
import {join} from 'node:path'
import type {Client} from '../../../postgres/client.ts'
import {ignoreMissing, unlessMissing} from '../../../support/files.ts'
import {isPerServer} from '../base-backup.ts'
import {databasesWithUnloggedData, latestCheckpoint} from '../data-folder.ts'
import {expectRecoveryTo} from '../recovery-target.ts'
import type {Servers} from '../servers.ts'
import {copyTree} from '../storage/copy-tree.ts'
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

async function catchUp(servers: Servers, missed: WalRange, from: string, to: string): Promise<true> {
  rmSync(join(to, RECORD_FILE))
  await copyWal(servers.storage, missed, from, to)
  await copyConfiguration(servers, from, to)
  return true
}

/** What PostgreSQL and pgbranch keep in a data folder. The rest is settings, and what they name, such as certificates. */
const NOT_CONFIGURATION = /^(base|global|log|pg_\w+|PG_VERSION|backup_label.*|tablespace_map.*|pgbranch_.*)$/

/** ALTER SYSTEM and edits by hand leave no trace in the WAL. */
async function copyConfiguration({storage, setup}: Servers, from: string, to: string): Promise<void> {
  const options = {owner: setup.serverUser, leaveOut: () => false, copyFile: storage.copyFile.bind(storage)}
  for (const entry of readdirSync(from, {withFileTypes: true})) {
    if (NOT_CONFIGURATION.test(entry.name) || isPerServer(entry.name)) continue
    const [source, target] = [join(from, entry.name), join(to, entry.name)]
    rmSync(target, {recursive: true, force: true})
    if (entry.isDirectory()) await copyTree(source, target, options)
    else if (entry.isFile()) await storage.copyFile(source, target)
  }
}
