import {rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {randomId} from '../../../state/ids.ts'

/** Gives a function that makes `to`, a new file, share the blocks of `from`. */
export async function loadReflink(): Promise<(from: string, to: string) => Promise<unknown>> {
  const {reflinkFile} = await import('@reflink/reflink')
  return reflinkFile
}

/** Tries a clone, because a file system's name does not tell: XFS can be made without, and ZFS with. */
export async function supportsReflinks(folder: string): Promise<boolean> {
  const original = join(folder, `.probe-${randomId()}`)
  const clone = `${original}-clone`
  try {
    writeFileSync(original, Buffer.alloc(8192, 1))
    return await loadReflink()
      .then((reflink) => reflink(original, clone))
      .then(
        () => true,
        () => false,
      )
  } finally {
    for (const file of [original, clone]) rmSync(file, {force: true})
  }
}
