import {quoteLiteral} from '../../postgres/quote.ts'
import {NAME, starting} from './names.ts'
import type {Pipeline} from './pipeline.ts'

const PLAIN_COPY = starting`(copy (${NAME}(?:\.${NAME})?) (?:\([^()]*\) )?from stdin);$`

/**
 * Makes a COPY write its rows frozen, where that cannot change its result. Otherwise the first reader rewrites every
 * page, and vacuum does so once more in each branch. FREEZE asks for a table that the same transaction has truncated.
 */
export async function frozenIfPossible(sql: Buffer, pipeline: Pipeline): Promise<Buffer> {
  // Latin-1 keeps the bytes of a name in any encoding.
  const [, copy, table] = PLAIN_COPY.exec(sql.toString('latin1')) ?? []
  if (!table || pipeline.inTransaction) return sql
  const isUntouched = `
    SELECT FROM pg_catalog.pg_class WHERE oid = pg_catalog.to_regclass(${quoteLiteral(table)})
      AND relkind = 'r' AND NOT relhastriggers AND pg_catalog.pg_relation_size(oid) = 0
      AND pg_catalog.has_table_privilege(oid, 'TRUNCATE')`
  if (!(await pipeline.findsRow(Buffer.from(isUntouched, 'latin1')))) return sql
  return Buffer.from(`TRUNCATE ONLY ${table}; ${copy} (FREEZE)`, 'latin1')
}
