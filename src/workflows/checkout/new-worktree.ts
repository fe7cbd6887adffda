import {MAIN_WORKTREE} from '../../git/repository.ts'
import {CatalogStore} from '../../state/catalog.ts'
import type {Project} from '../project.ts'
import {copyWorktreeFiles} from './worktree-files.ts'

/**
 * Gives a new worktree its files, and as its current branch the one that they point at. That lasts where no switch
 * follows, as on a detached HEAD.
 */
export async function welcomeWorktree(project: Project): Promise<void> {
  const {store, repository, folder} = project
  const hasCopies = copyWorktreeFiles(project).length > 0
  for (const database of store.read().databases) {
    await new CatalogStore(store.databaseFolder(database)).update(({current}) => {
      const inherited = hasCopies && current[MAIN_WORKTREE]
      if (inherited) current[repository.worktreeId] = {branchId: inherited.branchId, folder}
      else delete current[repository.worktreeId] // A removed worktree of the same name had this id.
    })
  }
}
