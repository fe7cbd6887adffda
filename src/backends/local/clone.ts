import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {flushFolder} from '../../state/flush.ts'
import {isPerServer, takeBaseBackup} from './base-backup.ts'
import {assertSelfContained, databasesWithUnloggedData, majorOf} from './data-folder.ts'
import type {Servers} from './servers.ts'
import {cloneFromSpare} from './spare/use.ts'
import {assertRoom, folderSize} from './storage/disk-usage.ts'
import {assertNoUnseenServer} from './unseen-server.ts'
import {obsoleteSegments} from './wal.ts'

/** Makes `target` a copy of `source`, which is neither paused nor disconnected if it runs. */
export async function cloneCluster(servers: Servers, source: string, target: string): Promise<void> {
  const from = servers.storage.folder(source)
  majorOf(from)
  assertSelfContained(from)
  assertRoom(from, 0)
  const clone = async (): Promise<void> => {
    const port = await servers.runningPort(source)
    if (port === undefined) await assertNoUnseenServer(servers, source)
    if (!(await cloneFromSpare(servers, {source, target, port}))) await copyCluster(servers, source, target, port)
    if (port === undefined) return // Its files were at rest, so the unlogged ones are as good as the others.
    const databases = databasesWithUnloggedData(from)
    if (databases.length === 0) return
    const {refillUnloggedTables} = await import('./unlogged-tables.ts')
    await refillUnloggedTables(servers, {source, sourcePort: port, target, databases})
  }
  await servers.hold(source, clone, {shared: true})
}

async function copyCluster(servers: Servers, source: string, target: string, port?: number): Promise<void> {
  const {storage, context} = servers
  if (storage.kind === 'copy') assertRoom(storage.folder(source), folderSize(join(storage.folder(source), 'base')))
  let bytes = 0
  const onProgress = (more: number): void => {
    bytes += more
    context.reporter.progress({task: 'Cloning the database', bytes})
  }
  const copyFolder = (leaveOut: (path: string) => boolean): Promise<void> =>
    storage.clone(source, target, {leaveOut, onProgress})

  if (port === undefined) {
    const from = storage.folder(source)
    // A cluster that has yet to recover starts from its label, which lies before its latest checkpoint.
    const obsolete = existsSync(join(from, 'backup_label')) ? new Set() : obsoleteSegments(from)
    await copyFolder((path) => isPerServer(path) || obsolete.has(path))
    // PostgreSQL flushes a folder before recovery, but trusts one that was shut down cleanly to be on the disk.
    if (!storage.clonesAtomically) await flushFolder(storage.folder(target))
    return
  }
  await servers.administer(source, port, async (session) => {
    if (!storage.clonesAtomically) return void (await takeBaseBackup(servers, session, {source, target, copyFolder}))
    await session.query('CHECKPOINT') // It shortens recovery, and flushes commits made with synchronous_commit off.
    await copyFolder(isPerServer)
  })
}
