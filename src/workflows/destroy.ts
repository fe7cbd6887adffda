import {rmSync} from 'node:fs'
import {keptCopies} from '../state/catalog.ts'
import type {CopyId} from '../state/catalog-schema.ts'
import {withLock} from '../state/lock.ts'
import {PgbranchError} from '../support/errors.ts'
import {requireConsent} from './consent.ts'
import type {Database} from './database.ts'
import {removeWhenFree} from './drafts.ts'
import {upkeepLock} from './upkeep/run.ts'

/** Removes everything of one database, after a confirmation, and gives the names of its branches. */
export async function destroyDatabase(database: Database, {force}: {force?: boolean}): Promise<string[]> {
  const {branches, snapshots} = database.catalog.read()
  const names = branches.map(({name}) => name)
  const extras = snapshots.length > 0 ? ` and ${snapshots.length} snapshot(s)` : ''
  const consequence = `This removes all branches of "${database.name}" (${names.join(', ')})${extras}, with no undo.`
  await requireConsent(database.project.reporter, consequence, force)
  await removeEverything(database)
  return names
}

/** Safe to run again after a failure: the records go last. */
export function removeEverything(database: Database): Promise<void> {
  const {backend, project, entry, folder} = database
  return withLock(upkeepLock(database), async () => {
    project.reporter.progress({task: `Removing "${database.name}"`})
    const catalog = database.catalog.read()
    await removeCopies(database, [...keptCopies(catalog), ...catalog.drafts].reverse())
    await backend.tearDown()
    await project.store.update((record) => {
      record.databases = record.databases.filter(({name, type}) => name !== entry.name || type !== entry.type)
    })
    rmSync(folder, {recursive: true, force: true, maxRetries: 3})
  })
}

/** A service may keep a parent until its children are gone, so this goes round until none is left. */
async function removeCopies(database: Database, copies: CopyId[]): Promise<void> {
  const left: CopyId[] = []
  for (const copy of copies) if (!(await removeWhenFree(database, copy))) left.push(copy)
  if (left.length === 0) return
  if (left.length < copies.length) return removeCopies(database, left)
  throw new PgbranchError(
    'BRANCH_HAS_CHILDREN',
    `${left.length} branch(es) have children that pgbranch did not make.`,
    {
      suggestions: ["Delete those children in the service's own console, then run `pgbranch destroy` again."],
    },
  )
}
