import type {Database} from '../database.ts'
import {ifCopyIsFree} from '../drafts.ts'

/** A command that was killed while it read a snapshot leaves that snapshot's server running. */
export async function closeAbandonedSnapshots(database: Database): Promise<void> {
  const {backend, catalog} = database
  const copies = backend.lifecycle ? catalog.read().snapshots.map(({copy}) => copy) : []
  const statuses = copies.length > 0 ? await backend.inspect(copies) : []
  for (const [index, copy] of copies.entries()) {
    if (statuses[index]?.state === 'stopped') continue
    await ifCopyIsFree(database, copy, async () => {
      // An undo may have made it a branch again.
      if (catalog.read().snapshots.some((snapshot) => snapshot.copy === copy)) await backend.shelve?.(copy)
    })
  }
}
