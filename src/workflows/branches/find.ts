import {checkedOutBranch} from '../../git/branches.ts'
import {branchNamed, branchWithId} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {PgbranchError} from '../../support/errors.ts'
import {nearest} from '../../support/nearest.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import type {Database} from '../database.ts'
import {notInitialized} from '../project.ts'

export function mainBranch(catalog: Catalog): BranchRecord {
  const main = branchWithId(catalog, catalog.main?.branchId)
  if (!main) throw notInitialized()
  return main
}

/** The branch that this worktree was last switched to, if it has been. */
export function selectedBranch({project}: Database, catalog: Catalog): BranchRecord | undefined {
  return branchWithId(catalog, catalog.current[project.repository.worktreeId]?.branchId)
}

export function currentBranch(database: Database, catalog: Catalog): BranchRecord {
  return (
    selectedBranch(database, catalog) ??
    branchNamed(catalog, checkedOutBranch(database.project.repository) ?? '') ??
    mainBranch(catalog)
  )
}

/** The named branch, or this worktree's current one. */
export function findBranch(
  database: Database,
  name?: string,
  catalog: Catalog = database.catalog.read(),
): BranchRecord {
  if (name === undefined) return currentBranch(database, catalog)
  const branch = lookUp(database, catalog, name)
  if (branch) return branch
  const names = catalog.branches.map((known) => known.name)
  const match = nearest(name, names)
  throw new PgbranchError('BRANCH_NOT_FOUND', `There is no branch "${name}".`, {
    suggestions: match
      ? [`Did you mean "${match}"?`]
      : ['See the branches: pgbranch list', `Create it: pgbranch create ${shellQuote(name)}`],
  })
}

/** Main also answers to `git.main_branch`, which may have been changed since `init`. */
export function lookUp({project}: Database, catalog: Catalog, name: string): BranchRecord | undefined {
  return branchNamed(catalog, name) ?? (name === project.config.git.main_branch ? mainBranch(catalog) : undefined)
}

/** The parent, or the nearest ancestor that is left. */
export function nearestAncestor(catalog: Catalog, {ancestors}: BranchRecord): BranchRecord | undefined {
  for (const {id} of ancestors) {
    const ancestor = branchWithId(catalog, id)
    if (ancestor) return ancestor
  }
  return undefined
}

export function mainIsOffLimits(action: string, main: BranchRecord, instead: string): PgbranchError {
  return new PgbranchError('MAIN_BRANCH', `"${main.name}" is the main branch, which cannot be ${action}.`, {
    suggestions: [instead],
  })
}
