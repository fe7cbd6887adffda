import type {Client} from '../../postgres/client.ts'
import {withCatalogView} from '../../postgres/schema/catalog-view.ts'
import {type Properties, readSchema, type SchemaObject} from '../../postgres/schema/read-schema.ts'
import {countRows, type RowCount} from '../../postgres/schema/row-counts.ts'

export interface Contents {
  objects: SchemaObject[]
  rowCounts: Map<string, RowCount>
}

export interface Detail {
  property: string
  /** Null where the object, or this property of it, is absent. */
  before: Properties[string] | null
  after: Properties[string] | null
}

export interface Change {
  kind: string
  action: 'added' | 'removed' | 'changed'
  name: string
  /** The table or view that it is a part of. */
  table: string | null
  details: Detail[]
}

export interface RowChange {
  table: string
  /** Null where there is no such table. */
  before: number | null
  after: number | null
  estimated: boolean
}

export interface Differences {
  changes: Change[]
  rows: RowChange[]
}

export function readContents(client: Client): Promise<Contents> {
  return withCatalogView(client, async () => ({objects: await readSchema(client), rowCounts: await countRows(client)}))
}

export function compareContents(before: Contents, after: Contents): Differences {
  return {changes: compareSchemas(before.objects, after.objects), rows: compareRows(before.rowCounts, after.rowCounts)}
}

/** Sorted by name, each table followed by its parts. */
export function compareSchemas(before: SchemaObject[], after: SchemaObject[]): Change[] {
  const [old, now] = [byIdentity(before), byIdentity(after)]
  const [oldOrder, newOrder] = [sharedColumns(old, now), sharedColumns(now, old)]
  const changes = [...new Map([...now, ...old])].flatMap(([identity, {kind, name, partOf}]): Change | [] => {
    const [was, is] = [old.get(identity), now.get(identity)]
    const order = (columns: Map<string, string[]>): Properties =>
      was && is && !partOf && columns.has(name) ? {'column order': columns.get(name)?.join(', ') ?? ''} : {}
    const details = compareProperties({...was?.properties, ...order(oldOrder)}, {...is?.properties, ...order(newOrder)})
    if (was && is && details.length === 0) return []
    return {kind, action: was ? (is ? 'changed' : 'removed') : 'added', name, table: partOf, details}
  })
  const place = ({kind, name, table}: Change): string => {
    // Columns keep the order that they have in their table.
    if (table) return `${table}\0${kind === 'column' ? 1 : `2${kind}\0${name}`}`
    return `${name}\0`
  }
  return changes.sort((a, b) => compareText(place(a), place(b)))
}

function byIdentity(objects: SchemaObject[]): Map<string, SchemaObject> {
  return new Map(objects.map((object) => [`${object.kind} ${object.name}`, object]))
}

/** Each table's columns that the other side has too, in order. Adding or dropping one moves none of the others. */
function sharedColumns(side: Map<string, SchemaObject>, other: Map<string, SchemaObject>): Map<string, string[]> {
  const columns = new Map<string, string[]>()
  for (const [identity, {kind, name, partOf}] of side) {
    if (kind !== 'column' || !partOf || !other.has(identity)) continue
    columns.set(partOf, [...(columns.get(partOf) ?? []), name.slice(partOf.length + 1)])
  }
  return columns
}

function compareProperties(before: Properties, after: Properties): Detail[] {
  return Object.keys({...before, ...after})
    .filter((property) => before[property] !== after[property])
    .map((property) => ({property, before: before[property] ?? null, after: after[property] ?? null}))
}

function compareRows(before: Contents['rowCounts'], after: Contents['rowCounts']): RowChange[] {
  return [...new Set([...before.keys(), ...after.keys()])].sort(compareText).flatMap((table) => {
    const [was, is] = [before.get(table), after.get(table)]
    if ((was?.rows ?? 0) === (is?.rows ?? 0)) return []
    const estimated = Boolean(was?.estimated || is?.estimated)
    return {table, before: was?.rows ?? null, after: is?.rows ?? null, estimated}
  })
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b)
}
