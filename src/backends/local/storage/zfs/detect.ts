import {readFileSync, realpathSync} from 'node:fs'
import {randomId} from '../../../../state/ids.ts'
import {PgbranchError} from '../../../../support/errors.ts'
import {tryPrivileged, type ZfsPlace, zfsCommands, zfsFailure} from './commands.ts'

/** The ZFS dataset that a folder lies on, if it does. */
export function datasetUnder(folder: string, mountTable?: string): string | undefined {
  if (mountTable === undefined && process.platform !== 'linux') return undefined
  const path = `${realpathSync(folder)}/`
  const unescaped = (field = ''): string =>
    field.replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)))
  const holder = (mountTable ?? readFileSync('/proc/self/mounts', 'utf8'))
    .split('\n')
    .map((line) => line.split(' '))
    .map(([source, target, type]) => ({source: unescaped(source), target: unescaped(target), type}))
    .filter(({target}) => target !== '' && path.startsWith(target.replace(/\/?$/, '/')))
    .sort((a, b) => a.target.length - b.target.length)
    .at(-1)
  return holder?.type === 'zfs' || holder?.type === 'fuse.zfs' ? holder.source : undefined
}

/** Checks that we may manage the dataset, and finds where its children will be mounted. */
export async function locateDataset(dataset: string): Promise<ZfsPlace> {
  if (!/^[A-Za-z][\w.: -]*(\/[\w.: -]+)*$/.test(dataset)) {
    throw new PgbranchError('ZFS_FAILED', `"${dataset}" is not the name of a ZFS dataset.`, {
      suggestions: ['Set PGBRANCH_ZFS_DATASET to one that `zfs list` shows, such as tank/dev.'],
    })
  }
  const command = zfsCommands({dataset, mountpoint: ''}, randomId()).describe()
  const result = await tryPrivileged(command)
  if (result.exitCode !== 0) throw zfsFailure(command, result, dataset)
  const mountpoint = result.stdout.trim()
  if (mountpoint.startsWith('/')) return {dataset, mountpoint}
  throw new PgbranchError(
    'ZFS_FAILED',
    `The dataset ${dataset} has the mount point "${mountpoint}", so its children would not be mounted.`,
    {
      suggestions: ['Set PGBRANCH_ZFS_DATASET to a dataset that ZFS mounts itself.'],
    },
  )
}
