import {PgbranchError} from '../../../support/errors.ts'
import type {BackendContext} from '../../backend.ts'
import type {LocalRecord} from '../local-setup.ts'
import {supportsReflinks} from './reflink.ts'

type StorageChoice = Pick<LocalRecord, 'storage' | 'zfs'>

/** The storage that the configuration names, or else the fastest that works under the data root. */
export async function chooseStorage({entry}: BackendContext, dataRoot: string): Promise<StorageChoice> {
  const wanted = entry.local.storage ?? 'auto'
  if (wanted === 'copy') return {storage: 'copy'}
  if (await supportsReflinks(dataRoot)) return {storage: process.platform === 'darwin' ? 'apfs_clone' : 'reflink'}
  if (wanted === 'auto') return {storage: 'copy'}
  throw new PgbranchError(
    'STORAGE_UNAVAILABLE',
    `local.storage is ${wanted}, but the disk under ${dataRoot} cannot clone files.`,
    {
      suggestions: ['Remove local.storage, or pass a --data-root on XFS, Btrfs or APFS.'],
    },
  )
}
