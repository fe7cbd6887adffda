import {branchExists} from '../../git/branches.ts'
import type {Rename} from '../../git/reflog.ts'
import type {Repository} from '../../git/repository.ts'
import {branchNamed, branchWithId} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {SECOND} from '../../support/units.ts'
import type {Project} from '../project.ts'

interface Move {
  branch: BranchRecord
  to: string
  notice: string
}

export interface RenamePlan {
  /** To be made together, as one may free the name that another takes. */
  moves: Move[]
  /** Their new name has a database already. */
  blocked: Move[]
  /** Git's log goes on showing that a name was renamed, which must not move the branch that has it next. */
  nowPassed: string[]
}

/** `renamed` is newest first. `passed` is what earlier plans gave as `nowPassed`. */
export function planRenames(project: Project, catalog: Catalog, renamed: Rename[], passed: string[]): RenamePlan {
  const main = branchWithId(catalog, catalog.main?.branchId)
  const wanted = main ? returnOfMain(project, main, renamed) : []
  const open = renamed.flatMap((rename) => {
    const branch = branchNamed(catalog, rename.from)
    const isOpen = branch && !passed.includes(markOf(branch, rename)) && wasRenamed(branch, rename, project.repository)
    return isOpen ? {branch, rename} : []
  })
  for (const {branch, rename} of open) {
    if (wanted.some((move) => move.branch === branch) || (branch === main && leftMain(project, rename))) continue
    wanted.push({
      branch,
      to: rename.to,
      notice: `"${rename.from}" was renamed to "${rename.to}", and keeps its database.`,
    })
  }
  const moves = toFreeNames(catalog, wanted)
  // A database that stays while Git has its name again serves that newer branch from now on.
  const takenOver = open.filter(
    ({branch}) => !moves.some((move) => move.branch === branch) && branchExists(project.repository, branch.name),
  )
  const inherited = moves.flatMap(({branch, to}) =>
    renamed.filter(({from}) => from === to).map((rename) => ({branch, rename})),
  )
  return {
    moves,
    blocked: wanted.filter((move) => !moves.includes(move)),
    nowPassed: [...takenOver, ...inherited].map(({branch, rename}) => markOf(branch, rename)),
  }
}

/** A database made after the rename belongs to a newer branch of the old name. Git's times are whole seconds. */
function wasRenamed({name, createdAt}: BranchRecord, {time}: Rename, repository: Repository): boolean {
  return Date.parse(createdAt) < (branchExists(repository, name) ? time : time + SECOND)
}

/** Renaming main and making it anew moves commits off it. It does not make another branch the main one. */
function leftMain({repository, config}: Project, {from, to}: Rename): boolean {
  return branchExists(repository, from) && !config.git.exclude_branches.includes(to)
}

/** A command between those two steps has followed the rename, which is now taken back. */
function returnOfMain(project: Project, main: BranchRecord, renamed: Rename[]): Move[] {
  const {main_branch, exclude_branches} = project.config.git
  const mainNames = main_branch === undefined ? exclude_branches : [main_branch]
  const rename = renamed.find(({from, to}) => mainNames.includes(from) && to === main.name)
  if (!rename || !leftMain(project, rename)) return []
  return [{branch: main, to: rename.from, notice: `"${rename.from}" is back in Git, and has the main database again.`}]
}

/** Leaves out each move whose name stays taken, and then those that waited for it. */
function toFreeNames(catalog: Catalog, moves: Move[]): Move[] {
  const possible = moves.filter((move) => {
    const holder = branchNamed(catalog, move.to)
    return moves.find(({to}) => to === move.to) === move && (!holder || moves.some(({branch}) => branch === holder))
  })
  return possible.length === moves.length ? moves : toFreeNames(catalog, possible)
}

function markOf({id}: BranchRecord, {from, time}: Rename): string {
  return `${id} ${from} ${time}`
}
