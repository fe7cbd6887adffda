import {listWorktrees} from '../../git/worktrees.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {currentBranch} from '../../workflows/branches/find.ts'
import type {Database} from '../../workflows/database.ts'

/** The current branch of each worktree, by the worktree's id. */
export function currentBranches(database: Database, catalog: Catalog): Map<string, BranchRecord> {
  const {project} = database
  return new Map(
    listWorktrees(project.repository).map((repository) => [
      repository.worktreeId,
      currentBranch({...database, project: {...project, repository}}, catalog),
    ]),
  )
}
