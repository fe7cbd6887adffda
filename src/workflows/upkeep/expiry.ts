import type {Catalog} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {removeDrafts} from '../drafts.ts'

/** When each thing that is kept only for `undo` was put aside, oldest first. */
function keptSince({undo, snapshots}: Catalog): string[] {
  const displaced = snapshots.filter(({origin}) => origin === 'undo')
  return [...undo.map(({at}) => at), ...displaced.map(({createdAt}) => createdAt)].sort()
}

export function hasExpired({project}: Database, since: string): boolean {
  return Date.now() - Date.parse(since) >= project.config.behavior.undo_retention
}

/** The time up to which such things must go now, if any must. */
export function dueForExpiry(database: Database, catalog: Catalog): string | undefined {
  const [oldest] = keptSince(catalog)
  if (!oldest) return undefined
  return hasExpired(database, oldest) || database.backend.upkeep?.isShortOfSpace() ? oldest : undefined
}

/** Removes what has outlived `behavior.undo_retention`, and then more, oldest first, while the disk is short. */
export async function expireUndo(database: Database): Promise<void> {
  for (;;) {
    const limit = dueForExpiry(database, database.catalog.read())
    if (!limit) return
    await database.catalog.update((catalog) => {
      catalog.undo = catalog.undo.filter(({at}) => at > limit)
      catalog.snapshots = catalog.snapshots.filter(({origin, createdAt}) => origin !== 'undo' || createdAt > limit)
    })
    await removeDrafts(database)
  }
}
