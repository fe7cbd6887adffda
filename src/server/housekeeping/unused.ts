import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {formatDuration} from '../../support/units.ts'
import {isDeletable} from '../../workflows/branches/cleanup.ts'
import {retireBranch} from '../../workflows/branches/delete.ts'
import {lastUse} from '../../workflows/branches/describe.ts'
import {keepForUndo} from '../../workflows/branches/replace.ts'
import type {Database} from '../../workflows/database.ts'
import {noteUse} from '../surveys.ts'

/** Deletes the branches that the server made and nobody has used for `limit`. `undo` can bring each back. */
export async function deleteUnused(database: Database, limit: number): Promise<void> {
  if (!limit) return
  const isUnused = (catalog: Catalog, branch: BranchRecord): boolean =>
    branch.madeByServer === true &&
    Date.now() - lastUse(database, branch).getTime() > limit &&
    isDeletable(database, catalog)(branch)
  const catalog = database.catalog.read()
  for (const branch of catalog.branches.filter((candidate) => isUnused(catalog, candidate))) {
    // A last look, as deleting those before it may have taken a while.
    if ((await noteUse(database, [branch])).length > 0) continue
    if (await retireBranch(database, branch, {keepOld: keepForUndo(database, 'delete'), stillApplies: isUnused})) {
      database.project.reporter.notice(`Deleted "${branch.name}", which nobody used for ${formatDuration(limit)}.`)
    }
  }
}
