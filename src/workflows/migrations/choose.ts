import {findCommit, requireCommit} from '../../git/revisions.ts'
import type {Connection} from '../../postgres/connection.ts'
import {errorMessage, PgbranchError} from '../../support/errors.ts'
import {findBranch, mainBranch} from '../branches/find.ts'
import {type Origin, withOpenOrigin} from '../branches/origin.ts'
import type {Database} from '../database.ts'
import {type Definitions, migrationsInTheWay, readDefinitions} from './revision.ts'

const MOST_NAMED = 10

/** `inTheWay` is what the first branch has too much. */
type Choice = {origin: Origin} | {inTheWay: string[]}

/** The newest of main and its snapshots that suits a Git revision. */
export async function originForRevision(database: Database, revision: string): Promise<Origin> {
  const {repository, reporter} = database.project
  const main = mainBranch(database.catalog.read()).name
  const definitions = await definitionsOf(database, requireCommit(repository, revision), [main])
  if (definitions.length === 0) {
    const where = database.project.config.migrations.query
      ? 'that match migrations.files'
      : 'of Django, Rails or Prisma'
    reporter.warn(`Git holds no migration files ${where}, so "${main}" is used as it is.`)
    return {branch: main}
  }
  const choice = await choose(database, definitions, [main])
  if ('origin' in choice) return choice.origin
  throw new PgbranchError('NO_SUITABLE_DATA', nothingSuits(main, revision, choice.inTheWay), {
    suggestions: [
      `Merge ${main} into it, or rebase it on ${main}.`,
      'Or create the branch without --gitref, and roll those migrations back there.',
    ],
  })
}

/** The same for a Git branch that gets its database. It tries its parent first, and falls back on it with a warning. */
export async function originForGitBranch(database: Database, name: string, parent: string): Promise<Origin> {
  const {repository, reporter} = database.project
  const branches = [...new Set([parent, mainBranch(database.catalog.read()).name])]
  try {
    const definitions = await definitionsOf(database, requireCommit(repository, `refs/heads/${name}`), branches)
    if (definitions.length === 0) return {branch: parent}
    const choice = await choose(database, definitions, branches)
    if ('origin' in choice) return choice.origin
    reporter.warn(`${nothingSuits(parent, name, choice.inTheWay)} Rebase it on ${parent}, or roll those back.`)
  } catch (error) {
    // The branch is better off with its parent's data than with none.
    reporter.warn(`Could not tell which data suits "${name}": ${errorMessage(error)}`)
  }
  return {branch: parent}
}

function definitionsOf({project}: Database, commit: string, branches: string[]): Promise<Definitions[]> {
  const tips = branches.flatMap(
    (name) =>
      findCommit(project.repository, `refs/heads/${name}`) ??
      findCommit(project.repository, `refs/remotes/origin/${name}`) ??
      findCommit(project.repository, 'HEAD') ??
      [],
  )
  return readDefinitions(project, commit, tips)
}

async function choose(database: Database, definitions: Definitions[], branches: string[]): Promise<Choice> {
  const examine = (connection: Connection): Promise<string[]> => migrationsInTheWay(connection, definitions)
  let first: string[] | undefined
  for (const origin of branches.flatMap((name) => newestFirst(database, name))) {
    database.project.reporter.progress({task: 'Looking for data that suits the commit'})
    const inTheWay = await withOpenOrigin(database, origin, examine)
    if (inTheWay.length === 0) return {origin}
    first ??= inTheWay
  }
  return {inTheWay: first ?? []}
}

function newestFirst(database: Database, name: string): Origin[] {
  const catalog = database.catalog.read()
  const {id} = findBranch(database, name, catalog)
  const snapshots = catalog.snapshots
    .filter(({branch, origin}) => branch.id === id && origin !== 'undo') // The user has turned that data down.
    .sort((a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt))
  return [{branch: name}, ...snapshots.map((snapshot) => ({snapshot: snapshot.name}))]
}

function nothingSuits(branch: string, revision: string, inTheWay: string[]): string {
  const more = inTheWay.length > MOST_NAMED ? ` and ${inTheWay.length - MOST_NAMED} more` : ''
  const names = `${inTheWay.slice(0, MOST_NAMED).join(', ')}${more}`
  return `The database of "${branch}" has migrations that "${revision}" does not define, and no snapshot suits it: ${names}.`
}
