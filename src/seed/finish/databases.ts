import {type Client, withClient} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import {quoteIdentifier} from '../../postgres/quote.ts'
import {PgbranchError} from '../../support/errors.ts'
import {type Load, SEED_SESSION} from '../load.ts'

export type Renames = Record<string, string>

const LONGEST_NAME = 63

export function checkRenames(renames: Renames): void {
  const targets = Object.values(renames)
  const problems = Object.entries(renames).flatMap(([from, to], index) => {
    if (from === to) return `"${from}" is renamed to itself`
    if (targets.indexOf(to) !== index) return `two databases are renamed to "${to}"`
    if (Object.hasOwn(renames, to)) return `"${from}" is renamed to "${to}", which is renamed in turn`
    if ([from, to].some((name) => /^template[01]$/.test(name))) return 'template0 and template1 keep their names'
    return to === '' || Buffer.byteLength(to) > LONGEST_NAME ? `"${to}" is not 1 to ${LONGEST_NAME} bytes long` : []
  })
  if (problems.length === 0) return
  throw new PgbranchError('SEED_RENAME_INVALID', `seed.rename is not valid: ${problems.join('; ')}.`, {
    suggestions: ['Give each database one new name that no other has, as in: rename: {myapp_production: myapp}'],
  })
}

export function inDatabase<T>(
  connection: Connection,
  database: string,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  return withClient({...connection, database}, work, SEED_SESSION)
}

/** Whether it has anything besides what extensions bring. */
const HOLDS_OBJECTS = `
  SELECT FROM (SELECT tableoid, oid FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm', 'f', 'S')
               UNION ALL SELECT tableoid, oid FROM pg_proc) object
  WHERE oid >= 16384
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = object.tableoid AND objid = object.oid AND deptype = 'e')
  LIMIT 1`

/**
 * A source's databases arrive under their own names. This applies `seed.rename` and, when only one holds data, makes
 * it the project's. It gives the databases that hold data, and always the project's.
 */
export async function settleDatabases(renames: Renames, {target, reporter}: Load): Promise<string[]> {
  const {connection} = target
  const ours = connection.database
  if (!target.ownsCluster) return [ours]

  return inDatabase(connection, 'template1', async (client) => {
    const {rows} = await client.query<{datname: string}>(
      "SELECT datname FROM pg_database WHERE datallowconn AND datconnlimit <> -2 AND datname <> 'template1' ORDER BY 1",
    )
    const existing = new Set(rows.map(({datname}) => datname))
    const filled = new Set<string>()
    for (const name of existing) {
      if ((await inDatabase(connection, name, (session) => session.query(HOLDS_OBJECTS))).rowCount) filled.add(name)
    }

    async function rename(from: string, to: string): Promise<void> {
      if (filled.has(to)) throw cannotRename(`"${from}" to "${to}": the source has a database of that name too`, filled)
      await client.query(`DROP DATABASE IF EXISTS ${quoteIdentifier(to)}`)
      await client.query(`ALTER DATABASE ${quoteIdentifier(from)} RENAME TO ${quoteIdentifier(to)}`)
      existing.add(to).delete(from)
      if (filled.delete(from)) filled.add(to)
    }

    // The dump of one database often does not name it, so there its rename has nothing to match.
    const wasSingle = filled.size <= 1
    for (const [from, to] of Object.entries(renames)) {
      if (existing.has(from)) await rename(from, to)
      else if (!wasSingle) throw cannotRename(`"${from}": the source has no such database`, filled)
    }
    const [only = ours] = filled
    if (wasSingle && only !== ours && !Object.values(renames).includes(only)) await rename(only, ours)
    for (const name of new Set([ours, 'postgres'])) {
      if (!existing.has(name)) await client.query(`CREATE DATABASE ${quoteIdentifier(name)} TEMPLATE template0`)
    }
    if (filled.size === 0) reporter.warn('The source holds no tables.')
    else if (!filled.has(ours)) {
      reporter.warn(
        `The data is in ${[...filled].join(', ')}, and the project's database "${ours}" is empty. ` +
          `To make one of them the project's, set seed.rename: {${only}: ${ours}}.`,
      )
    }
    return [...filled.add(ours)]
  })
}

function cannotRename(problem: string, databases: Set<string>): PgbranchError {
  return new PgbranchError('SEED_RENAME_INVALID', `seed.rename cannot rename ${problem}.`, {
    suggestions: [`The databases that hold data are: ${[...databases].join(', ')}.`],
  })
}
