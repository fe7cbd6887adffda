import {filesAddedSince, findCommit} from '../../git/revisions.ts'
import {errorMessage} from '../../support/errors.ts'
import type {Database} from '../database.ts'
import {keepNewestSnapshots} from '../snapshots/find.ts'
import {hasMigrations} from './tools.ts'

/**
 * Keeps main's data as it is when a pull, a merge or a rebase has brought migrations that have yet to run, so that
 * older branches find data that suits them. A failure here must not hold up those migrations.
 */
export async function snapshotBeforeMigrations(database: Database, main: string): Promise<void> {
  const {backend, catalog, project} = database
  const {keep} = project.config.migrations
  try {
    if (keep === 0 || !backend.shelve || !(await backend.describe()).copyOnWrite) return
    if (!(await hasMigrations(project, filesAddedSince(project.repository, 'ORIG_HEAD')))) return
    const name = `${main}-at-${findCommit(project.repository, 'ORIG_HEAD')?.slice(0, 8)}`
    // A rebase calls a hook at its start and another at its end.
    if (catalog.read().snapshots.some((snapshot) => snapshot.name === name)) return
    const {createSnapshot} = await import('../snapshots/create.ts')
    await createSnapshot(database, {name, branch: main, origin: 'pull'})
    await catalog.update((latest) => keepNewestSnapshots(latest, 'pull', keep))
    project.reporter.notice(`New migrations came in, so "${main}" was first kept as the snapshot "${name}".`)
  } catch (error) {
    project.reporter.warn(`"${main}" got no snapshot before its new migrations: ${errorMessage(error)}`)
  }
}
