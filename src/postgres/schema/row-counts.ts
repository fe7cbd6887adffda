import {MEGABYTE} from '../../support/units.ts'
import type {Client} from '../client.ts'
import {inUserRelation} from './fragments.ts'

/** The most that is read of one table. A larger one is sampled. */
const MOST_READ = 32 * MEGABYTE

export interface RowCount {
  rows: number
  estimated: boolean
}

interface Table {
  name: string
  bytes: number
  /** What the last ANALYZE found. */
  known: number
  mayRead: boolean
}

const TABLES = `
  SELECT oid::regclass::text AS name, pg_relation_size(oid)::float8 AS bytes, greatest(reltuples, 0)::float8 AS known,
         has_schema_privilege(relnamespace, 'USAGE') AND has_any_column_privilege(oid, 'SELECT')
           AND NOT row_security_active(oid) AS "mayRead"
  FROM pg_class o WHERE relkind IN ('r', 'm') AND relispopulated AND ${inUserRelation('o.oid')}`

/** The rows of each table, partition and materialized view, by name. Call it within `withCatalogView`. */
export async function countRows(client: Client): Promise<Map<string, RowCount>> {
  const {rows: tables} = await client.query<Table>(TABLES)
  const counts = new Map(tables.map(({name, known, bytes}) => [name, {rows: bytes && known, estimated: bytes > 0}]))
  const readable = tables.filter(({mayRead, bytes}) => mayRead && bytes > 0)
  const results = [await client.query<RowCount>(readable.map(countSql).join(';\n'))].flat()
  for (const [index, {name}] of readable.entries()) {
    const [count] = results[index]?.rows ?? []
    if (count) counts.set(name, count)
  }
  return counts
}

function countSql({name, bytes}: Table): string {
  if (bytes <= MOST_READ) return `SELECT count(*)::float8 AS rows, false AS estimated FROM ONLY ${name}`
  // Unlike the planner's figure, a sample is never stale. With a fixed seed and a share that moves in steps, two
  // clones of a table are sampled at the same pages, so they differ only if their rows do.
  const oneIn = 2 ** Math.ceil(Math.log2(bytes / MOST_READ))
  return `SELECT count(*)::float8 * ${oneIn} AS rows, true AS estimated
          FROM ONLY ${name} TABLESAMPLE SYSTEM (${100 / oneIn}) REPEATABLE (0)`
}
