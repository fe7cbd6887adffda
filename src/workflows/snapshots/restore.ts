import {branchWithId, isMain} from '../../state/catalog.ts'
import {PgbranchError} from '../../support/errors.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {findBranch} from '../branches/find.ts'
import {withBranch} from '../branches/locks.ts'
import {withOrigin} from '../branches/origin.ts'
import {keepForUndo, replaceCopy} from '../branches/replace.ts'
import type {Database} from '../database.ts'
import {withDraft} from '../drafts.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {announce} from '../webhooks/announce.ts'
import {describeSnapshot, type SnapshotObject} from './describe.ts'
import {assertKeepsSnapshots, findSnapshot} from './find.ts'

export interface RestoreOptions {
  /** By default, the one that the snapshot was taken of. */
  branch?: string
  /** Keep nothing for `undo`. */
  purge?: boolean
}

/** Gives a branch a snapshot's data, at the same address. The snapshot stays as it is. */
export async function restoreSnapshot(
  database: Database,
  name: string,
  options: RestoreOptions,
): Promise<SnapshotObject> {
  assertKeepsSnapshots(database)
  const catalog = database.catalog.read()
  const snapshot = findSnapshot(catalog, name)
  const target =
    options.branch === undefined ? branchWithId(catalog, snapshot.branch.id) : findBranch(database, options.branch)
  const branchFromIt = `Make a branch from it: pgbranch create <branch> --snapshot ${shellQuote(name)}`
  if (!target) {
    throw new PgbranchError(
      'BRANCH_NOT_FOUND',
      `"${snapshot.branch.name}", which the snapshot was taken of, was deleted.`,
      {
        suggestions: [branchFromIt, 'Or name the branch to restore it to with --branch.'],
      },
    )
  }
  if (isMain(catalog, target) && !catalog.main?.owned) {
    throw new PgbranchError(
      'MAIN_NOT_OWNED',
      `pgbranch did not make the database of "${target.name}", so it never replaces it.`,
      {
        suggestions: [branchFromIt],
      },
    )
  }

  await withBranch(database, target.name, 'change', (old) =>
    withDraft(database, async (copy) => {
      await withOrigin(database, {snapshot: name}, (source) =>
        database.backend.clone(source.copy, {copy, branch: old.name}),
      )
      const keepOld = keepForUndo(database, 'restore', options)
      await replaceCopy(database, old, {copy, sizeBytes: snapshot.sizeBytes, keepOld})
    }),
  )
  await announce(database, 'clone_reset', target)
  await scheduleUpkeep(database)
  return {...describeSnapshot(catalog, snapshot), branch: target.name}
}
