import type {Client} from '../client.ts'
import {DATABASE_WIDE} from './database-wide.ts'
import {objectSql} from './fragments.ts'
import {GRANTS} from './grants.ts'
import {COLUMNS, RELATIONS} from './relations.ts'
import {TYPES_AND_FUNCTIONS} from './types-and-functions.ts'

export type Properties = Record<string, string | true>

export interface SchemaObject {
  kind: string
  /** Qualified and quoted as in SQL. Unique within its kind. */
  name: string
  /** The table or view that it is a part of. */
  partOf: string | null
  properties: Properties
}

type Row = Omit<SchemaObject, 'properties'> & {properties: Record<string, string | number | boolean | null>}

/** Every object that a user made, each table's columns in their order. Call it within `withCatalogView`. */
export async function readSchema(client: Client): Promise<SchemaObject[]> {
  const queries = [...[...DATABASE_WIDE, ...TYPES_AND_FUNCTIONS, ...RELATIONS].map(objectSql), ...GRANTS, COLUMNS]
  // One round trip, as the server may be far away. The driver gives a result for each statement.
  const results = [await client.query<Row>(queries.join(';\n'))].flat()
  return results.flatMap(({rows}) => rows).map((row) => ({...row, properties: withoutBlanks(row.properties)}))
}

function withoutBlanks(properties: Row['properties']): Properties {
  return Object.fromEntries(
    Object.entries(properties)
      .filter(([, value]) => value !== null && value !== false && value !== '')
      .map(([name, value]) => [name, value === true || String(value)]),
  )
}
