import type {BranchRecord} from '../../state/catalog-schema.ts'
import {shortHash} from '../../state/ids.ts'
import {withLock} from '../../state/lock.ts'
import type {Database} from '../database.ts'
import {findBranch} from './find.ts'

/** `use`: its copy must stay the same meanwhile. `change`: nobody else may use it. */
export type Intent = 'use' | 'change'

/** Locks a name, which need not have a branch yet. To avoid deadlock, lock a child before its parent. */
export function withName<T>(database: Database, name: string, intent: Intent, work: () => Promise<T>): Promise<T> {
  return withLock(database.catalog.lockFile(`branch-${shortHash(name)}`), work, {
    shared: intent === 'use',
    onWait: () => database.project.reporter.progress({task: `Waiting for another command that uses "${name}"`}),
  })
}

/** Locks the named branch, or the current one, and gives its record as it stands under the lock. */
export function withBranch<T>(
  database: Database,
  name: string | undefined,
  intent: Intent,
  work: (branch: BranchRecord) => Promise<T>,
): Promise<T> {
  const exactName = findBranch(database, name).name
  return withName(database, exactName, intent, () => work(findBranch(database, exactName)))
}
