import {branchExists} from '../../git/branches.ts'
import {forkParent} from '../../git/fork-parent.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {ensureBranch} from '../branches/create.ts'
import {lookUp, mainBranch} from '../branches/find.ts'
import type {Origin} from '../branches/origin.ts'
import type {Database} from '../database.ts'
import {mayBeBehind} from '../migrations/behind.ts'

/** The branch to clone for `name`: the one that its Git branch forked from. Main, if Git has no such branch. */
export function parentFor(database: Database, name: string): string {
  const {repository} = database.project
  const catalog = database.catalog.read()
  const main = mainBranch(catalog).name
  if (!branchExists(repository, name)) return main
  const lastUsedFirst = catalog.branches.toSorted((a, b) => Date.parse(b.lastUsedAt) - Date.parse(a.lastUsedAt))
  const candidates = lastUsedFirst.map((branch) => branch.name)
  return forkParent(repository, name, candidates, main)
}

export async function ensureForGitBranch(
  database: Database,
  name: string,
): Promise<{branch: BranchRecord; created: boolean}> {
  const known = lookUp(database, database.catalog.read(), name)
  if (known) return {branch: known, created: false}
  const marks = {seenInGit: branchExists(database.project.repository, name)}
  return ensureBranch(database, name, {from: await originFor(database, name), marks})
}

/** The parent, unless that has migrations which the branch does not define and older data has none. */
async function originFor(database: Database, name: string): Promise<Origin> {
  const parent = parentFor(database, name)
  if (!(await mayBeBehind(database.project, name, parent))) return {branch: parent}
  const {originForGitBranch} = await import('../migrations/choose.ts')
  return originForGitBranch(database, name, parent)
}
