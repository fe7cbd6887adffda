import {branchTip} from '../../git/branches.ts'
import {filesAdded} from '../../git/revisions.ts'
import type {Project} from '../project.ts'
import {hasMigrations} from './tools.ts'

/**
 * Whether a Git branch may lack migrations that its parent's database has. Every checkout of a new branch asks, so
 * this opens no connection, and runs Git once only when the two stand at different commits.
 */
export async function mayBeBehind(project: Project, name: string, parent: string): Promise<boolean> {
  const [tip, parentTip] = [branchTip(project.repository, name), branchTip(project.repository, parent)]
  if (tip === undefined || tip === parentTip) return false
  // A clone may have no local main, and then only the database can tell.
  return parentTip === undefined || lacksMigrationsOf(project, tip, parentTip)
}

export function lacksMigrationsOf(project: Project, commit: string, other: string): Promise<boolean> {
  return hasMigrations(project, filesAdded(project.repository, commit, other))
}
