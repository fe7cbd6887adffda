// A foreign table still points at the source's servers, often with its passwords. Finishing a seed must not touch one.
import type {Client} from '../../postgres/client.ts'
import type {Reporter} from '../../support/reporter.ts'

/** The tables with a foreign partition or heir at any depth. */
export const ABOVE_FOREIGN_TABLES = `
  WITH RECURSIVE above (relation) AS (
    SELECT inhparent FROM pg_inherits JOIN pg_foreign_table ON ftrelid = inhrelid
    UNION SELECT inhparent FROM pg_inherits JOIN above ON relation = inhrelid)
  SELECT relation FROM above`

/** A bare ANALYZE passes over foreign tables, but samples them for their parents. */
export async function analyzeLocalTables(client: Client): Promise<void> {
  if (!(await client.query(ABOVE_FOREIGN_TABLES)).rowCount) return void (await client.query('ANALYZE'))
  const {rows} = await client.query<{name: string}>(`
    SELECT oid::regclass::text AS name FROM pg_class
    WHERE relkind IN ('r', 'p', 'm') AND relpersistence <> 't' AND oid NOT IN (${ABOVE_FOREIGN_TABLES})
      AND pg_has_role(relowner, 'USAGE')`)
  for (const {name} of rows) await client.query(`ANALYZE ${name}`)
}

export async function warnOfForeignServers(client: Client, reporter: Reporter): Promise<void> {
  const {rows} = await client.query<{name: string}>('SELECT DISTINCT srvname AS name FROM pg_user_mappings ORDER BY 1')
  if (rows.length === 0) return
  reporter.warn(
    `The seed holds logins to the foreign servers ${rows.map(({name}) => name).join(', ')}, so every branch can read ` +
      'and write their real data. To cut it off, DROP USER MAPPING in a script of seed.after.',
  )
}
