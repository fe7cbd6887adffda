import {mkdirSync, writeFileSync} from 'node:fs'
import {basename, dirname, join} from 'node:path'
import type {Client} from '../../postgres/client.ts'
import {assertSelfContained, CONTROL_FILE, majorOf, PID_FILE, readControlFile} from './data-folder.ts'
import {giveTo} from './server-user.ts'
import type {Servers} from './servers.ts'
import {copyWal, parseLsn, type WalRange} from './wal.ts'

const PER_SERVER_FILES = new Set([PID_FILE, 'postmaster.opts', 'standby.signal', 'recovery.signal', 'current_logfiles'])
const PER_SERVER_FOLDERS = new Set(['pg_replslot', 'pg_dynshmem', 'pg_stat_tmp', 'log'])

/** What belongs to the source's own server, such as its replication slots, and to no copy. */
export function isPerServer(path: string): boolean {
  return PER_SERVER_FILES.has(path) || PER_SERVER_FOLDERS.has(dirname(path))
}

function isLeftOutOfBackup(path: string): boolean {
  const name = basename(path)
  const isScratch = name.startsWith('pgsql_tmp') || name.startsWith('pg_internal.init')
  return isPerServer(path) || isScratch || dirname(path) === 'pg_wal' || name === 'backup_label.old'
}

export type CopyFolder = (leaveOut: (path: string) => boolean) => Promise<void>

/**
 * Copies a running cluster without pausing it. The files are taken while they change; the WAL written meanwhile,
 * which the copy replays at its first start, makes them consistent.
 */
export async function takeBaseBackup(
  servers: Servers,
  session: Client,
  {source, target, copyFolder}: {source: string; target: string; copyFolder: CopyFolder},
): Promise<WalRange> {
  const [from, to] = [servers.storage.folder(source), servers.storage.folder(target)]
  const calls =
    majorOf(from) >= 15
      ? {start: "pg_backup_start('pgbranch', true)", stop: 'pg_backup_stop(false)'}
      : {start: "pg_start_backup('pgbranch', true, false)", stop: 'pg_stop_backup(false, false)'}

  // The slot keeps a checkpoint from removing WAL that we have yet to copy. It ends with the session.
  const takeSlot = "SELECT pg_create_physical_replication_slot('pgbranch_' || pg_backend_pid(), true, true)"
  await Promise.all([session.query(takeSlot), servers.storage.warmUp?.()])
  const {rows: started} = await session.query(
    `SELECT ${calls.start} AS lsn, pg_size_bytes(current_setting('wal_segment_size')) AS size`,
  )
  await copyFolder(isLeftOutOfBackup)
  const write = (file: string, content: string | Buffer): void => {
    writeFileSync(join(to, file), content, {mode: 0o600})
    giveTo(servers.setup.serverUser, join(to, file))
  }
  write(CONTROL_FILE, readControlFile(from))
  const {rows: stopped} = await session.query(
    `SELECT lsn, labelfile, pg_walfile_name(lsn) AS segment FROM ${calls.stop}`,
  )
  assertSelfContained(from) // Again: the WAL would bring along a tablespace made meanwhile.

  const range = {
    timeline: Number.parseInt(stopped[0].segment.slice(0, 8), 16),
    segmentSize: Number(started[0].size),
    start: parseLsn(started[0].lsn),
    end: parseLsn(stopped[0].lsn),
  }
  await copyWal(servers.storage, range, from, to)
  mkdirSync(join(to, 'pg_wal/archive_status'), {mode: 0o700})
  giveTo(servers.setup.serverUser, join(to, 'pg_wal/archive_status'))
  write('backup_label', stopped[0].labelfile)
  return range
}
