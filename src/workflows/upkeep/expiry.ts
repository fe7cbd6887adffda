import type {Catalog} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {removeDrafts} from '../drafts.ts'

/** When each thing that is kept only for `undo` was put aside, oldest first. */
function keptSince({undo, snapshots}: Catalog): string[] {
  const displaced = snapshots.filter(({origin}) => origin === 'undo')
  return [...undo.map(({at}) => at), ...displaced.map(({createdAt}) => createdAt)].sort()
}

/** The time up to which such things must go now, if any must. */
export function dueForExpiry({project, backend}: Database, catalog: Catalog): string | undefined {
  const [oldest] = keptSince(catalog)
  if (!oldest) return undefined
  const expired = Date.now() - Date.parse(oldest) >= project.config.behavior.undo_retention
  return expired || backend.upkeep?.isShortOfSpace() ? oldest : undefined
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
