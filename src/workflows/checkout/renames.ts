import {join} from 'node:path'
import * as v from 'valibot'
import {branchExists} from '../../git/branches.ts'
import {type Rename, renames} from '../../git/reflog.ts'
import {CatalogStore} from '../../state/catalog.ts'
import type {Catalog} from '../../state/catalog-schema.ts'
import {readRecord, writeRecord} from '../../state/record.ts'
import type {Project} from '../project.ts'
import {planRenames} from './rename-plan.ts'

const PassedRenames = v.object({passed: v.array(v.string())})

/** Catches up with what Git does without a hook: it follows renames, and notes which names Git has had. */
export async function catchUpWithGit(project: Project): Promise<void> {
  const {store, repository, reporter} = project
  const renamed = renames(repository).sort((a, b) => b.time - a.time)
  const notices = new Set<string>()
  for (const database of store.read().databases) {
    const folder = store.databaseFolder(database)
    const catalog = new CatalogStore(folder)
    const file = join(folder, 'renames.json')
    const readPassed = (): string[] =>
      (renamed.length > 0 && readRecord(file, PassedRenames, {disposable: true})?.passed) || []
    // Tried on a copy first, as most commands find nothing to write.
    if (!catchUp(project, catalog.read(), renamed, readPassed(), new Set())) continue
    await catalog.update((latest) => {
      const known = readPassed()
      const passed = [...known]
      catchUp(project, latest, renamed, passed, notices)
      // Written before the catalog, as these say nothing about a branch until it has its new name.
      if (passed.length > known.length) writeRecord(file, {passed})
    })
  }
  for (const notice of notices) reporter.notice(notice)
}

/** Says whether it changed the catalog or `passed`, which gains the renames that belong to a name's earlier holder. */
function catchUp(
  project: Project,
  catalog: Catalog,
  renamed: Rename[],
  passed: string[],
  notices: Set<string>,
): boolean {
  const {repository} = project
  const {moves, blocked, nowPassed} = planRenames(project, catalog, renamed, passed)
  passed.push(...nowPassed)
  let changed = moves.length > 0 || nowPassed.length > 0
  for (const {branch, to, notice} of moves) {
    notices.add(notice)
    branch.name = to
  }
  for (const {branch, to} of blocked) {
    if (!branch.seenInGit || branchExists(repository, branch.name)) continue
    notices.add(`"${to}" has a database already, so the one of "${branch.name}" keeps its old name.`)
    branch.seenInGit = false // It was not deleted, so `cleanup --gone` must spare it.
    changed = true
  }
  for (const branch of catalog.branches) {
    if (branch.seenInGit || !branchExists(repository, branch.name)) continue
    branch.seenInGit = true
    changed = true
  }
  return changed
}
