import {errorCode, errorMessage, PgbranchError} from '../support/errors.ts'
import type {Client} from './client.ts'

/** Where a tool notes what it has applied: a table of ours to find, or the user's own query. */
export type Ledger = {table: string; select(table: string): string} | {query: string}

/** A table, a column or a schema is not there, so this tool has never run on the database. */
const NOT_THERE = new Set<unknown>(['42P01', '42703', '3F000'])
const UNDEFINED_COLUMN = '42703'

// Prisma keeps its table in whichever schema its URL names.
const FIND_TABLE = `
  SELECT oid::regclass::text AS name FROM pg_catalog.pg_class WHERE relname = $1 AND relkind IN ('r', 'p')
  ORDER BY pg_table_is_visible(oid) DESC, oid LIMIT 1`

/** The names of the applied migrations, in the ledger's order. */
export async function appliedMigrations(client: Client, ledger: Ledger): Promise<string[]> {
  const text = await queryFor(client, ledger)
  if (text === undefined) return []
  await client.query('BEGIN READ ONLY')
  try {
    // The extended protocol takes one statement only, so none can follow a COMMIT.
    const query = {text, rowMode: 'array', queryMode: 'extended', types: {getTypeParser: () => String}} as const
    return (await client.query<[string | null]>(query)).rows.flatMap(([name]) => name ?? [])
  } catch (error) {
    const isUsers = 'query' in ledger
    if (NOT_THERE.has(errorCode(error)) && !(isUsers && errorCode(error) === UNDEFINED_COLUMN)) return []
    if (!isUsers) throw error
    throw new PgbranchError('MIGRATIONS_QUERY_FAILED', `migrations.query failed: ${errorMessage(error)}.`, {
      suggestions: ['Make it one SELECT whose first column names each applied migration.'],
      cause: error,
    })
  } finally {
    await client.query('ROLLBACK')
  }
}

async function queryFor(client: Client, ledger: Ledger): Promise<string | undefined> {
  if ('query' in ledger) return ledger.query
  const [table] = (await client.query<{name: string}>(FIND_TABLE, [ledger.table])).rows
  return table && ledger.select(table.name)
}
