import {rmSync} from 'node:fs'
import {keptCopies} from '../state/catalog.ts'
import type {CopyId} from '../state/catalog-schema.ts'
import {withLock} from '../state/lock.ts'
import {PgbranchError} from '../support/errors.ts'
import {requireConsent} from './consent.ts'
import type {Database} from './database.ts'
import {removeInRounds, removeWhenFree} from './drafts.ts'
import {isServed} from './server-state.ts'
import {upkeepLock} from './upkeep/run.ts'

/** Removes everything of one database, after a confirmation, and gives the names of its branches. */
export async function destroyDatabase(database: Database, {force}: {force?: boolean}): Promise<string[]> {
  if (isServed(database)) {
    throw new PgbranchError('SERVER_RUNNING', `\`pgbranch serve\` is running for "${database.name}".`, {
      suggestions: ['Stop it, then run the command again.'],
    })
  }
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
    const removed = await removeCopies(database, [])
    // Now no other command finds anything to clone or start. One that began before may have added a copy.
    await database.catalog.update((catalog) => {
      Object.assign(catalog, {main: undefined, branches: [], current: {}, snapshots: [], undo: []})
    })
    await removeCopies(database, removed)
    await backend.tearDown()
    await project.store.update((record) => {
      record.databases = record.databases.filter(({name, type}) => name !== entry.name || type !== entry.type)
    })
    rmSync(folder, {recursive: true, force: true, maxRetries: 3})
  })
}

/** Gives the copies that it removed. */
async function removeCopies(database: Database, removedBefore: CopyId[]): Promise<CopyId[]> {
  const catalog = database.catalog.read()
  const copies = [...keptCopies(catalog), ...catalog.drafts].filter((copy) => !removedBefore.includes(copy)).reverse()
  const {length} = await removeInRounds(copies, (copy) => removeWhenFree(database, copy))
  if (length === 0) return copies
  throw new PgbranchError('BRANCH_HAS_CHILDREN', `${length} branch(es) have children that pgbranch did not make.`, {
    suggestions: ["Delete those children in the service's own console, then run `pgbranch destroy` again."],
  })
}
