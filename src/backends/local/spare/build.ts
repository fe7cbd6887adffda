import {existsSync, renameSync} from 'node:fs'
import {flushFolder} from '../../../state/flush.ts'
import {tryAcquire, withLock} from '../../../state/lock.ts'
import {unlessMissing} from '../../../support/files.ts'
import {MEGABYTE, SECOND} from '../../../support/units.ts'
import {sleep, waitFor} from '../../../support/wait.ts'
import {takeBaseBackup} from '../base-backup.ts'
import {assertSelfContained, readPidFile} from '../data-folder.ts'
import type {Servers} from '../servers.ts'
import {copyBytes} from '../storage/copy-file.ts'
import {copyTree} from '../storage/copy-tree.ts'
import {folderSize} from '../storage/disk-usage.ts'
import {segmentNames, segmentsIn} from '../wal.ts'
import {
  isSpareEnabled,
  mainOf,
  missedWal,
  readSpare,
  SMALLEST_WORTH_A_SPARE,
  type Spare,
  spareName,
  writeSpare,
} from './spare.ts'

/** Past this much WAL, replay would make a new branch noticeably slower than a fresh spare does. */
const STALE_AFTER = 16 * MEGABYTE
/** The branch that took the last spare is about to run its migrations, and should have the disk to itself. */
const HEAD_START = SECOND

const draftName = (servers: Servers): string => `${spareName(servers)}-draft`
const lockFile = ({context}: Servers): string => context.catalog.lockFile('spare')

/** Cheap enough for every checkout. */
export function spareNeedsWork(servers: Servers): boolean {
  const {storage} = servers
  if (storage.kind !== 'copy') return false
  if (existsSync(storage.folder(draftName(servers)))) return !isBuilding(servers)
  return existsSync(storage.folder(spareName(servers))) ? isOutdated(servers) : sourceToCopy(servers) !== undefined
}

export interface SpareStatus {
  state: 'ready' | 'building' | 'none' | 'off'
  size_bytes: number
}

/** Null on storage that has no use for a spare. */
export function spareStatus(servers: Servers): SpareStatus | null {
  const {storage, setup} = servers
  if (storage.kind !== 'copy') return null
  const spare = readSpare(storage.folder(spareName(servers)))
  if (spare) return {state: 'ready', size_bytes: spare.sizeBytes}
  if (isBuilding(servers)) return {state: 'building', size_bytes: folderSize(storage.folder(draftName(servers)))}
  return {state: setup.spare ? 'none' : 'off', size_bytes: 0}
}

function isBuilding(servers: Servers): boolean {
  const lock = tryAcquire(lockFile(servers), {shared: true})
  lock?.release()
  return !lock
}

/** Removes a spare that no longer serves, and builds one if main is worth it. It holds no lock that a command needs. */
export async function maintainSpare(servers: Servers): Promise<void> {
  const lock = await waitFor(() => tryAcquire(lockFile(servers)), 50) // `status` holds it for an instant.
  if (!lock) return
  try {
    await servers.storage.remove(draftName(servers))
    if (isOutdated(servers)) await discardSpare(servers)
    if (existsSync(servers.storage.folder(spareName(servers))) || !sourceToCopy(servers)) return
    await sleep(HEAD_START)
    const source = sourceToCopy(servers)
    if (source) await buildSpare(servers, source)
  } finally {
    await servers.storage.remove(draftName(servers))
    lock.release()
  }
}

/** Waits for a builder, which gives up as soon as main has gone. */
export async function removeSpare(servers: Servers): Promise<void> {
  if (servers.storage.kind === 'copy') await withLock(lockFile(servers), () => discardSpare(servers))
}

async function discardSpare(servers: Servers): Promise<void> {
  const {storage} = servers
  await storage.remove(draftName(servers))
  // Out of the way first, so that no command takes a spare that is half removed.
  unlessMissing(() => renameSync(storage.folder(spareName(servers)), storage.folder(draftName(servers))))
  await storage.remove(draftName(servers))
}

function isOutdated(servers: Servers): boolean {
  const spare = readSpare(servers.storage.folder(spareName(servers)))
  if (!spare || !isSpareEnabled(servers) || spare.source !== mainOf(servers)?.copy) return true
  const {free, reserve} = servers.storage.space()
  return free < reserve || isTooFarBehind(servers.storage.folder(spare.source), spare)
}

/** It is replaced somewhat before a branch would refuse it. */
function isTooFarBehind(sourceFolder: string, spare: Spare): boolean {
  const {segmentSize, end} = spare.wal
  const [builtAt = ''] = segmentNames({...spare.wal, start: end - 1n})
  const written = segmentsIn(sourceFolder).filter((name) => name > builtAt).length * segmentSize
  return written > STALE_AFTER || !missedWal(spare, sourceFolder, end + BigInt(written), {margin: 1.5})
}

/** Main's copy, when it runs, is large enough to need a spare, and leaves room for one and for a branch besides. */
function sourceToCopy(servers: Servers): string | undefined {
  const main = isSpareEnabled(servers) ? mainOf(servers) : undefined
  const size = main?.sizeBytes ?? 0
  if (!main || size < SMALLEST_WORTH_A_SPARE || !readPidFile(servers.storage.folder(main.copy))?.ready) return undefined
  const {free, reserve} = servers.storage.space()
  return free > reserve + 2 * size ? main.copy : undefined
}

async function buildSpare(servers: Servers, source: string): Promise<void> {
  const {storage, setup} = servers
  const [from, draft] = [storage.folder(source), storage.folder(draftName(servers))]
  const port = await servers.runningPort(source)
  if (!port) return
  assertSelfContained(from)
  const wal = await servers.administer(source, port, (session) => {
    const lostSource = new AbortController()
    session.on('error', (error) => lostSource.abort(error))
    const options = {owner: setup.serverUser, signal: lostSource.signal}
    return takeBaseBackup(servers, session, {
      source,
      target: draftName(servers),
      copyFolder: (leaveOut) =>
        copyTree(from, draft, {...options, leaveOut, copyFile: (file, to) => copyBytes(file, to, options)}),
    })
  })
  await flushFolder(draft)
  writeSpare(draft, {source, sizeBytes: folderSize(draft), builtAt: new Date().toISOString()}, wal)
  renameSync(draft, storage.folder(spareName(servers)))
}
