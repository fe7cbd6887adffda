import {chmodSync, mkdirSync, mkdtempSync, rmSync, statfsSync, writeFileSync} from 'node:fs'
import {tmpdir} from 'node:os'
import {join} from 'node:path'
import {execa} from 'execa'
import {waitFor} from '../../src/support/wait.ts'

/** A file system of the given type on a sparse image, mounted at `folder`. It needs root. */
export async function mountDisk(type, size = '4G') {
  const root = mkdtempSync(join(tmpdir(), `pgbranch-${type}-`))
  const [image, folder] = [join(root, 'image'), join(root, 'mount')]
  chmodSync(root, 0o755)
  mkdirSync(folder)
  await execa('truncate', ['--size', size, image])
  await execa(`mkfs.${type}`, ['-q', ...(type === 'ext4' ? ['-m', '0'] : []), image])
  await execa('mount', ['-o', 'loop', image, folder])
  chmodSync(folder, 0o755)
  return {
    folder,
    async [Symbol.asyncDispose]() {
      // A server's last processes may take a moment to let go.
      const unmounted = await waitFor(
        async () => (await execa('umount', [folder], {reject: false})).exitCode === 0,
        20_000,
      )
      if (!unmounted) throw new Error(`${folder} is still in use`)
      rmSync(root, {recursive: true})
    },
  }
}

/** Takes all but `left` bytes of the disk that holds `folder`, until the result is disposed of. */
export async function fillDisk(folder, left) {
  const [filler, margin] = [join(folder, 'filler'), join(folder, 'margin')]
  writeFileSync(margin, Buffer.alloc(left))
  const {bavail, bsize} = statfsSync(folder)
  await execa('fallocate', ['--length', String(bavail * bsize - 2e6), filler], {reject: false})
  // XFS refuses an allocation of its last blocks, and finds more when it runs short, so the rest is written.
  await execa('sh', ['-c', 'for try in 1 2; do cat /dev/zero >> "$0"; sync --file-system "$0"; done', filler], {
    reject: false,
  })
  const remove = async (file) => {
    rmSync(file, {force: true})
    await execa('sync', ['--file-system', folder])
  }
  await remove(margin)
  return {[Symbol.asyncDispose]: () => remove(filler)}
}
