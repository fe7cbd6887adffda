import {isMain} from '../../state/catalog.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {requireConsent} from '../consent.ts'
import type {Database} from '../database.ts'
import {withDraft} from '../drafts.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {announce} from '../webhooks/announce.ts'
import {connectLocked, updateEnvFiles} from './connect.ts'
import {findBranch, mainBranch, mainIsOffLimits, nearestAncestor} from './find.ts'
import {withBranch} from './locks.ts'
import {withOrigin} from './origin.ts'
import {keepForUndo, replaceCopy} from './replace.ts'

export interface ResetOptions {
  force?: boolean
  /** Keep nothing for `undo`. */
  purge?: boolean
}

export interface ResetResult {
  branch: BranchRecord
  parent: BranchRecord
}

/** Gives a branch its parent's present data. */
export async function resetBranch(
  database: Database,
  name: string | undefined,
  {force, purge}: ResetOptions = {},
): Promise<ResetResult> {
  const {backend} = database
  const catalog = database.catalog.read()
  const known = findBranch(database, name, catalog)
  if (isMain(catalog, known))
    throw mainIsOffLimits('reset', known, 'Give it new data with: pgbranch refresh --from <source>')
  const parent = nearestAncestor(catalog, known) ?? mainBranch(catalog)
  const [born] = known.ancestors
  if (born && born.id !== parent.id) {
    const consequence = `"${born.name}", the parent of "${known.name}", is gone, so it would be reset to "${parent.name}".`
    await requireConsent(database.project.reporter, consequence, force)
  }

  const {branch} = await withBranch(database, known.name, 'change', async (old) => {
    if (backend.resetInPlace) {
      await withOrigin(database, {branch: parent.name}, async (source) => backend.resetInPlace?.(old.copy, source.copy))
      const connected = await connectLocked(database, old)
      await updateEnvFiles(database, connected) // A service may have changed the password.
      return connected
    }
    return withDraft(database, async (copy) => {
      await withOrigin(database, {branch: parent.name}, (source) =>
        backend.clone(source.copy, {copy, branch: old.name}),
      )
      const keepOld = keepForUndo(database, 'reset', {purge})
      return replaceCopy(database, old, {copy, sizeBytes: parent.sizeBytes, keepOld})
    })
  })
  await announce(database, 'clone_reset', branch)
  await scheduleUpkeep(database)
  return {branch, parent}
}
