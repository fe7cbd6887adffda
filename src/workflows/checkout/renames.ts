import {branchExists} from '../../git/branches.ts'
import {type Rename, renames} from '../../git/reflog.ts'
import type {Repository} from '../../git/repository.ts'
import {branchNamed, CatalogStore} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {SECOND} from '../../support/units.ts'
import type {Project} from '../project.ts'

/** Catches up with what Git does without a hook: it follows renames, and notes which names Git has had. */
export async function catchUpWithGit({store, repository, reporter}: Project): Promise<void> {
  const renamed = renames(repository).sort((a, b) => b.time - a.time)
  const notices = new Set<string>()
  for (const database of store.read().databases) {
    const catalog = new CatalogStore(store.databaseFolder(database))
    // Tried on a copy first, as most commands find nothing to write.
    if (!catchUp(catalog.read(), repository, renamed, new Set())) continue
    await catalog.update((latest) => catchUp(latest, repository, renamed, notices))
  }
  for (const notice of notices) reporter.notice(notice)
}

/** Says whether it changed the catalog. */
function catchUp(catalog: Catalog, repository: Repository, renamed: Rename[], notices: Set<string>): boolean {
  let changed = false
  for (const rename of renamed) {
    const branch = branchNamed(catalog, rename.from)
    if (!branch || !wasRenamed(branch, rename, repository)) continue
    if (!branchNamed(catalog, rename.to)) {
      notices.add(`"${rename.from}" was renamed to "${rename.to}", and keeps its database.`)
      branch.name = rename.to
      changed = true
    } else if (branch.seenInGit && !branchExists(repository, branch.name)) {
      notices.add(`"${rename.to}" has a database already, so the one of "${rename.from}" keeps its old name.`)
      branch.seenInGit = false // It was not deleted, so `cleanup --gone` must spare it.
      changed = true
    }
  }
  for (const branch of catalog.branches) {
    if (branch.seenInGit || !branchExists(repository, branch.name)) continue
    branch.seenInGit = true
    changed = true
  }
  return changed
}

/** A database made after the rename belongs to a newer branch of the old name. Git's times are whole seconds. */
function wasRenamed({name, createdAt}: BranchRecord, {time}: Rename, repository: Repository): boolean {
  return Date.parse(createdAt) < (branchExists(repository, name) ? time : time + SECOND)
}
