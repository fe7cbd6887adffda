import {existsSync} from 'node:fs'
import {join, relative} from 'node:path'
import {listWorktrees} from '../git/worktrees.ts'
import type {Catalog} from '../state/catalog-schema.ts'
import type {Database} from './database.ts'
import type {Project} from './project.ts'

export interface LiveSelection {
  worktreeId: string
  branchId: string
  folder: string
}

/** The current branch of each worktree that still exists. Git fires no hook when one is removed. */
export function liveSelections({project}: Database, {current}: Catalog): LiveSelection[] {
  return listWorktrees(project.repository).flatMap(({worktreeId, root}) => {
    const selection = current[worktreeId]
    return selection ? {worktreeId, ...selection, folder: presentFolder(project, root, selection.folder)} : []
  })
}

/** Nor does a hook fire when one is moved, and by now its old path may hold somebody else's env files. */
function presentFolder({repository, folder}: Project, root: string, stored: string): string {
  // With a separate Git folder, the main worktree's root is known only from inside it.
  const hasMoved = !`${stored}/`.startsWith(`${root}/`) && existsSync(join(root, '.git'))
  return hasMoved ? join(root, relative(repository.root, folder)) : stored
}

export function currentAnywhere(database: Database, catalog: Catalog): Set<string> {
  return new Set(liveSelections(database, catalog).map(({branchId}) => branchId))
}
