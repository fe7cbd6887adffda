import {localBranches} from '../git/branches.ts'
import {databaseEntries, openDatabase} from './database.ts'
import type {Project} from './project.ts'

/** `Git branch`: one that has no database yet. */
export type NameKind = 'database' | 'branch' | 'Git branch' | 'any branch' | 'snapshot'

/** The names of one kind, for shell completion. It asks no backend. */
export async function knownNames(project: Project, kind: NameKind, databaseName?: string): Promise<string[]> {
  if (kind === 'database') return databaseEntries(project).map(({name}) => name)
  const {branches, snapshots} = (await openDatabase(project, databaseName)).catalog.read()
  if (kind === 'snapshot') return snapshots.map(({name}) => name)
  const names = branches.map(({name}) => name)
  if (kind === 'branch') return names
  const withoutDatabase = localBranches(project.repository).filter((name) => !names.includes(name))
  return kind === 'Git branch' ? withoutDatabase : [...names, ...withoutDatabase]
}
