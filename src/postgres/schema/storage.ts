import type {Client} from '../client.ts'
import {withCatalogView} from './catalog-view.ts'
import {inUserSchema} from './fragments.ts'

export interface StoredRelation {
  /** For an index, that of its table. */
  name: string
  /** The letter of `pg_class.relkind`. */
  kind: string
  /** A table's file, which is another after a rewrite. */
  file: number | null
  /** A table's size with its indexes. 0 for anything else. */
  bytes: number
}

export interface Storage {
  databaseBytes: number
  /** By oid, which outlives a rename. */
  relations: Map<number, StoredRelation>
}

const RELATIONS = `
  SELECT oid, coalesce(indrelid, oid)::regclass::text AS name, relkind AS kind,
         CASE WHEN relkind IN ('r', 'm') THEN relfilenode END AS file,
         CASE WHEN relkind IN ('r', 'm') THEN pg_total_relation_size(oid)::float8 ELSE 0 END AS bytes
  FROM pg_class LEFT JOIN pg_index ON indexrelid = oid WHERE ${inUserSchema('relnamespace')}`

export function readStorage(client: Client): Promise<Storage> {
  return withCatalogView(client, async () => {
    const {rows} = await client.query<StoredRelation & {oid: number}>(RELATIONS)
    const size = await client.query('SELECT pg_database_size(current_database())::float8 AS bytes')
    return {databaseBytes: size.rows[0].bytes, relations: new Map(rows.map((row) => [row.oid, row]))}
  })
}
