import {join} from 'node:path'
import type {BackendContext} from '../backend.ts'
import {type LocalRecord, type LocalSetup, withConfiguration} from './local-setup.ts'
import {DEFAULT_MAJOR, embeddedPostgres} from './runtime/embedded-postgres.ts'
import {HostRuntime} from './runtime/host-runtime.ts'
import {installedPostgres} from './runtime/installed-postgres.ts'
import type {Runtime} from './runtime/runtime.ts'
import {Servers} from './servers.ts'
import {FolderStorage} from './storage/folder-storage.ts'
import type {Storage} from './storage/storage.ts'

/** Joins the runtime and the storage that a record names. */
export function openServers(context: BackendContext, record: LocalRecord): Servers {
  const setup = withConfiguration(record, context)
  return new Servers(context, setup, openStorage(setup), openRuntime(setup, context))
}

function openStorage({storage, clustersFolder, serverUser}: LocalSetup): Storage {
  return new FolderStorage(storage === 'zfs' ? 'copy' : storage, clustersFolder, serverUser)
}

function openRuntime(setup: LocalSetup, {reporter}: BackendContext): Runtime {
  const {runtime, binDir, dataRoot, major = DEFAULT_MAJOR, serverUser} = setup
  const find =
    runtime === 'installed' && binDir
      ? installedPostgres(binDir, serverUser)
      : embeddedPostgres(join(dataRoot, 'runtimes'), major, reporter)
  return new HostRuntime(find, serverUser)
}
