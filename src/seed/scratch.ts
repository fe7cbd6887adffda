import {rm} from 'node:fs/promises'
import {join} from 'node:path'
import {makePassableFolder, makePrivateFolder, pgbranchHome} from '../state/home.ts'
import {randomId} from '../state/ids.ts'
import {tryAcquire, withLock} from '../state/lock.ts'
import {listIfPresent} from '../support/files.ts'

const scratchRoot = (): string => join(pgbranchHome(), 'scratch')

/** Lends a private folder. It is under our home, since /tmp is often too small for a dump. */
export function withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
  makePassableFolder(pgbranchHome())
  const folder = join(scratchRoot(), randomId())
  return withLock(`${folder}.lock`, async () => {
    try {
      makePrivateFolder(folder)
      return await work(folder)
    } finally {
      await rm(folder, {recursive: true, force: true})
    }
  })
}

/** Removes what killed seeds left, which may be unmasked data. */
export async function clearAbandonedScratch(): Promise<void> {
  for (const name of listIfPresent(scratchRoot()).filter((entry) => !entry.endsWith('.lock'))) {
    const folder = join(scratchRoot(), name)
    const lock = tryAcquire(`${folder}.lock`)
    if (lock) await rm(folder, {recursive: true, force: true}).finally(lock.release)
  }
}
