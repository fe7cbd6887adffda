import {withClient} from '../../postgres/client.ts'
import {branchWithId, isMain} from '../../state/catalog.ts'
import type {Catalog} from '../../state/catalog-schema.ts'
import {PgbranchError, UsageError} from '../../support/errors.ts'
import {nearest} from '../../support/nearest.ts'
import {currentBranch, findBranch, lookUp, mainBranch, nearestAncestor} from '../branches/find.ts'
import {withOpenOrigin} from '../branches/origin.ts'
import type {Database} from '../database.ts'
import {findSnapshot} from '../snapshots/find.ts'
import {type Contents, compareContents, type Differences, readContents} from './compare.ts'

export interface Diff extends Differences {
  from: string
  to: string
}

type Side = {branch: string} | {snapshot: string}

/** What changed from one branch or snapshot to another. */
export async function diffBranches(database: Database, first?: string, second?: string): Promise<Diff> {
  const [from, to] = chooseSides(database, database.catalog.read(), first, second)
  const read = (side: Side): Promise<Contents> =>
    withOpenOrigin(database, side, (connection) => withClient(connection, readContents))
  database.project.reporter.progress({task: `Comparing "${nameOf(from)}" and "${nameOf(to)}"`})
  const reading = [read(from), read(to)] as const
  // If one side fails, the other must still get to close the snapshot that it opened.
  await Promise.allSettled(reading)
  return {from: nameOf(from), to: nameOf(to), ...compareContents(...(await Promise.all(reading)))}
}

/** Alone, a branch is compared with its parent, a snapshot with its branch, and main with the current branch. */
function chooseSides(database: Database, catalog: Catalog, first?: string, second?: string): [Side, Side] {
  const current = currentBranch(database, catalog)
  const side = first === undefined ? {branch: current.name} : sideNamed(database, catalog, first)
  if (second !== undefined) return [side, sideNamed(database, catalog, second)]
  if ('snapshot' in side) {
    const source = branchWithId(catalog, findSnapshot(catalog, side.snapshot).branch.id)
    return [side, {branch: (source ?? current).name}]
  }
  const branch = findBranch(database, side.branch, catalog)
  if (!isMain(catalog, branch)) return [{branch: (nearestAncestor(catalog, branch) ?? mainBranch(catalog)).name}, side]
  if (!isMain(catalog, current)) return [side, {branch: current.name}]
  throw new UsageError(`"${branch.name}" has no parent to be compared with.`, {
    suggestions: ['Name a branch or a snapshot: pgbranch diff <name>'],
  })
}

function sideNamed(database: Database, catalog: Catalog, name: string): Side {
  const branch = lookUp(database, catalog, name)
  const isSnapshot = catalog.snapshots.some((snapshot) => snapshot.name === name)
  if (branch && isSnapshot) database.project.reporter.warn(`"${name}" is also a snapshot. The branch is compared.`)
  if (branch) return {branch: branch.name}
  if (isSnapshot) return {snapshot: name}
  const names = [...catalog.branches, ...catalog.snapshots].map((known) => known.name)
  const match = nearest(name, names)
  throw new PgbranchError('BRANCH_NOT_FOUND', `There is no branch or snapshot "${name}".`, {
    suggestions: match
      ? [`Did you mean "${match}"?`]
      : ['See the branches: pgbranch list', 'See the snapshots: pgbranch snapshot list'],
  })
}

function nameOf(side: Side): string {
  return 'branch' in side ? side.branch : side.snapshot
}
