import {join} from 'node:path'
import {damagedRecord} from '../../state/record.ts'
import type {BackendContext} from '../backend.ts'
import {type LocalRecord, type LocalSetup, recordFile, withConfiguration} from './local-setup.ts'
import {DEFAULT_MAJOR, embeddedPostgres} from './runtime/embedded-postgres.ts'
import {HostRuntime} from './runtime/host-runtime.ts'
import {installedPostgres} from './runtime/installed-postgres.ts'
import type {Runtime} from './runtime/runtime.ts'
import {currentUser} from './server-user.ts'
import {Servers} from './servers.ts'
import {FolderStorage} from './storage/folder-storage.ts'
import type {Storage} from './storage/storage.ts'
import {ZfsStorage} from './storage/zfs/zfs-storage.ts'

const DEFAULT_IMAGE = 'postgres:17'

/** Joins the runtime and the storage that a record names. */
export async function openServers(context: BackendContext, record: LocalRecord): Promise<Servers> {
  const setup = withConfiguration(record, context)
  return new Servers(context, setup, openStorage(setup, context), await openRuntime(setup, context))
}

function openStorage({id, storage, zfs, clustersFolder, serverUser}: LocalSetup, context: BackendContext): Storage {
  if (storage !== 'zfs') return new FolderStorage(storage, clustersFolder, serverUser)
  if (!zfs) throw damagedRecord(recordFile(context), 'it names no dataset')
  return new ZfsStorage({...zfs, id, owner: serverUser, lockFile: context.catalog.lockFile('zfs')})
}

async function openRuntime(setup: LocalSetup, {reporter}: BackendContext): Promise<Runtime> {
  const {id, runtime, binDir, dataRoot, major = DEFAULT_MAJOR, image = DEFAULT_IMAGE, serverUser} = setup
  if (runtime === 'docker') {
    const {DockerRuntime} = await import('./runtime/docker/docker-runtime.ts')
    return new DockerRuntime({id, image, folder: setup.clustersFolder, user: serverUser ?? currentUser(), reporter})
  }
  const find =
    runtime === 'installed' && binDir
      ? installedPostgres(binDir, serverUser)
      : embeddedPostgres(join(dataRoot, 'runtimes'), major, reporter)
  return new HostRuntime(find, serverUser)
}
