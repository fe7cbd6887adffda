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
  await removeInRounds(drafts, (copy) =>
    ifCopyIsFree(database, copy, () => removeDraft(database, copy)).catch((error: unknown) => {
      database.project.reporter.warn(`Unused data is left for a later command to remove: ${errorMessage(error)}`)
      return true // Another round would only fail again.
    }),
  )
}

export function hasAbandonedDrafts(database: Database, drafts: CopyId[]): boolean {
  return drafts.some((copy) => {
    const lock = tryAcquire(lockFile(database, copy))
    lock?.release()
    return lock
  })
}

/** Gives `undefined` when somebody holds the copy. */
export async function ifCopyIsFree<T>(
  database: Database,
  copy: CopyId,
  work: () => Promise<T>,
): Promise<T | undefined> {
  const lock = tryAcquire(lockFile(database, copy))
  return lock && work().finally(() => lock.release())
}

async function removeDraft(database: Database, copy: CopyId): Promise<boolean> {
  const catalog = database.catalog.read()
  if (!catalog.drafts.includes(copy) || keptCopies(catalog).has(copy)) return true
  if (!(await database.backend.remove(copy))) return false
  await database.catalog.update((latest) => {
    latest.drafts = latest.drafts.filter((draft) => draft !== copy)
  })
  return true
}

/** A service may keep a parent until its children are gone, so this goes round while it gets anywhere. Gives the rest. */
export async function removeInRounds(copies: CopyId[], remove: (copy: CopyId) => Promise<unknown>): Promise<CopyId[]> {
  const left: CopyId[] = []
  for (const copy of copies) if (!(await remove(copy))) left.push(copy)
  return left.length > 0 && left.length < copies.length ? removeInRounds(left, remove) : left
}

/** Waits until nobody holds the copy, then removes it. */
export function removeWhenFree(database: Database, copy: CopyId): Promise<boolean> {
  const onWait = (): void => database.project.reporter.progress({task: 'Waiting for another command to finish'})
  return withLock(lockFile(database, copy), () => database.backend.remove(copy), {onWait})
}
