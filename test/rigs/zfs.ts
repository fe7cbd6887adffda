import {chmodSync, mkdtempSync, rmSync} from 'node:fs'
import {tmpdir} from 'node:os'
import {join} from 'node:path'
import {execa} from 'execa'
import {waitFor} from '../../src/support/wait.ts'
import {shadow} from './isolation.ts'

/** A zfs-fuse daemon with one pool. */
export async function startZfs() {
  for (const folder of ['/var/run/zfs', '/var/lib/zfs', '/var/lock/zfs']) await shadow(folder)
  const folder = mkdtempSync(join(tmpdir(), 'pgbranch-zfs-'))
  chmodSync(folder, 0o755)
  const daemon = execa('zfs-fuse', ['-n', '--no-kstat-mount'], {reject: false, forceKillAfterDelay: 20_000})
  const isUp = async () => (await execa('zpool', ['list'], {reject: false})).exitCode === 0
  if (!(await waitFor(isUp, 30_000))) throw new Error('zfs-fuse did not start')

  const [pool, mountpoint] = ['tank', join(folder, 'tank')]
  await execa('truncate', ['--size', '4G', join(folder, 'image')])
  await execa('zpool', ['create', '-m', mountpoint, pool, join(folder, 'image')])
  return {
    pool,
    mountpoint,
    /** A pool stays busy for a moment after its last use. */
    async zpool(...args) {
      const succeeded = await waitFor(async () => !(await execa('zpool', args, {reject: false})).failed, 20_000)
      if (!succeeded) await execa('zpool', args)
    },
    /** The names of the datasets and snapshots below one. */
    list: async (under = pool) =>
      (await execa('zfs', ['list', '-H', '-r', '-t', 'all', '-o', 'name', under])).stdout.split('\n').slice(1),
    async [Symbol.asyncDispose]() {
      daemon.kill('SIGTERM')
      await daemon
      rmSync(folder, {recursive: true, force: true})
    },
  }
}
