import {keptCopies} from '../state/catalog.ts'
import {type CopyId, newCopyId} from '../state/catalog-schema.ts'
import {tryAcquire, withLock} from '../state/lock.ts'
import {errorMessage} from '../support/errors.ts'
import type {Database} from './database.ts'

const lockFile = ({catalog}: Database, copy: CopyId): string => catalog.lockFile(`copy-${copy}`)

/** Keeps a copy from being removed meanwhile, even if the catalog lets go of it. */
export function holdCopy<T>(
  database: Database,
  copy: CopyId,
  work: () => Promise<T>,
  {shared = true} = {},
): Promise<T> {
  return withLock(lockFile(database, copy), work, {shared})
}

/**
 * Gives `build` the id for a new copy, and removes that copy afterwards unless `build` put it into the catalog.
 * The id is noted first, so that after a kill the next command knows what to clear.
 */
export async function withDraft<T>(database: Database, build: (copy: CopyId) => Promise<T>): Promise<T> {
  await removeDrafts(database)
  const copy = newCopyId()
  try {
    return await holdCopy(database, copy, async () => {
      await database.catalog.update(({drafts}) => drafts.push(copy))
      return build(copy)
    })
  } finally {
    await removeDrafts(database, [copy])
  }
}

/** Removes the drafts that nobody holds. One that cannot be removed now stays listed for a later command. */
export async function removeDrafts(
  database: Database,
  drafts: CopyId[] = database.catalog.read().drafts,
): Promise<void> {
  // A service may keep a parent until its children are gone, so go round again while that gets anywhere.
  const left: CopyId[] = []
  for (const copy of drafts) {
    try {
      if (!(await removeDraft(database, copy))) left.push(copy)
    } catch (error) {
      database.project.reporter.warn(`Unused data is left for a later command to remove: ${errorMessage(error)}`)
    }
  }
  if (left.length > 0 && left.length < drafts.length) await removeDrafts(database, left)
}

export function hasAbandonedDrafts(database: Database, drafts: CopyId[]): boolean {
  return drafts.some((copy) => {
    const lock = tryAcquire(lockFile(database, copy))
    lock?.release()
    return lock
  })
}

async function removeDraft(database: Database, copy: CopyId): Promise<boolean> {
  const lock = tryAcquire(lockFile(database, copy))
  if (!lock) return false
  try {
    const catalog = database.catalog.read()
    if (!catalog.drafts.includes(copy) || keptCopies(catalog).has(copy)) return true
    if (!(await database.backend.remove(copy))) return false
    await database.catalog.update((latest) => {
      latest.drafts = latest.drafts.filter((draft) => draft !== copy)
    })
    return true
  } finally {
    lock.release()
  }
}

/** Waits until nobody holds the copy, then removes it. */
export function removeWhenFree(database: Database, copy: CopyId): Promise<boolean> {
  const onWait = (): void => database.project.reporter.progress({task: 'Waiting for another command to finish'})
  return withLock(lockFile(database, copy), () => database.backend.remove(copy), {onWait})
}
