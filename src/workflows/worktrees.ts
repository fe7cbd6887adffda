import {listWorktrees} from '../git/worktrees.ts'
import type {Catalog} from '../state/catalog-schema.ts'
import type {Database} from './database.ts'

export interface LiveSelection {
  worktreeId: string
  branchId: string
  folder: string
}

/** The current branch of each worktree that still exists. Git fires no hook when one is removed. */
export function liveSelections({project}: Database, {current}: Catalog): LiveSelection[] {
  const live = new Set(listWorktrees(project.repository).map(({worktreeId}) => worktreeId))
  return Object.entries(current).flatMap(([worktreeId, selection]) =>
    live.has(worktreeId) ? {worktreeId, ...selection} : [],
  )
}

export function currentAnywhere(database: Database, catalog: Catalog): Set<string> {
  return new Set(liveSelections(database, catalog).map(({branchId}) => branchId))
}
