import {PgbranchError} from '../../../support/errors.ts'
import type {BackendContext} from '../../backend.ts'
import type {LocalRecord} from '../local-setup.ts'
import {assertReachable, type ServerUser} from '../server-user.ts'
import {supportsReflinks} from './reflink.ts'
import {findProgram} from './zfs/commands.ts'
import {datasetUnder, locateDataset} from './zfs/detect.ts'
import {DEFAULT_POOL, ownPool, setUpPool} from './zfs/pool.ts'

type StorageChoice = Pick<LocalRecord, 'storage' | 'zfs'>

export interface Place {
  dataRoot: string
  /** The user chose the data root, so the data must not go to a pool elsewhere. */
  isChosen: boolean
  serverUser: ServerUser | undefined
}

/** The storage that the configuration names, or else the fastest that works. */
export async function chooseStorage(context: BackendContext, place: Place): Promise<StorageChoice> {
  const {dataRoot, isChosen} = place
  const wanted = context.entry.local.storage ?? 'auto'
  if (wanted === 'copy') return {storage: 'copy'}

  const dataset = context.config.zfs_dataset ?? datasetUnder(dataRoot) ?? (isChosen ? undefined : ownPool())
  const onZfs = dataset && (wanted === 'auto' || wanted === 'zfs') && (await tryZfs(context, dataset, place))
  if (onZfs) return onZfs
  if (wanted !== 'zfs' && (await supportsReflinks(dataRoot))) {
    return {storage: process.platform === 'darwin' ? 'apfs_clone' : 'reflink'}
  }
  if (wanted === 'auto') return (!dataset && !isChosen && (await offerPool(context, place))) || {storage: 'copy'}
  throw new PgbranchError('STORAGE_UNAVAILABLE', `local.storage is ${wanted}, which does not work under ${dataRoot}.`, {
    suggestions: ['Remove local.storage, pass a --data-root where it works, or make a pool with `pgbranch setup-zfs`.'],
  })
}

async function tryZfs({reporter}: BackendContext, dataset: string, place: Place): Promise<StorageChoice | undefined> {
  try {
    const zfs = await locateDataset(dataset)
    assertReachable(place.serverUser, zfs.mountpoint)
    return {storage: 'zfs', zfs}
  } catch (error) {
    if (!(error instanceof PgbranchError)) throw error
    reporter.warn(
      `Not using ZFS, so each branch may be a full copy. ${error.message}\n  ${error.suggestions.join(' ')}`,
    )
    return undefined
  }
}

async function offerPool(context: BackendContext, place: Place): Promise<StorageChoice | undefined> {
  const {reporter} = context
  if (!reporter.prompt || !findProgram('zpool')) return undefined
  const question =
    'This disk cannot clone files, so each branch is a full copy. Make a ZFS pool on a 10 GB sparse file?'
  if (!(await reporter.prompt.confirm(question, false))) return undefined
  const {pool, instructions} = await setUpPool(DEFAULT_POOL, reporter)
  reporter.notice(instructions)
  return tryZfs(context, pool, place)
}
