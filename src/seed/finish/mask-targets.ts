import type {Client} from '../../postgres/client.ts'
import {PgbranchError} from '../../support/errors.ts'
import {nearest} from '../../support/nearest.ts'
import {nameOf} from '../sql/names.ts'
import {ABOVE_FOREIGN_TABLES} from './foreign-data.ts'

export interface Mask {
  /** As written in `seed.mask`. */
  key: string
  /** Absent for the project's. */
  database?: string
  /** `[table, column]` or `[schema, table, column]`, each as written. */
  path: string[]
  expression: string
}

export interface Column {
  path: [schema: string, table: string, column: string]
  /** Quoted, as are all names that go into SQL. */
  table: string
  name: string
  /** A partition or an heir, whose rows an UPDATE of its parent reaches too. */
  hasParent: boolean
  /** An UPDATE of it would go on to another server. */
  hasForeignRows: boolean
}

const PART = '"(?:[^"]|"")+"|[^."]+'

export function parseMasks(masks: Record<string, string>): Mask[] {
  return Object.entries(masks).map(([key, expression]) => {
    const parts: string[] = key.match(new RegExp(PART, 'g')) ?? []
    if (parts.join('.') !== key || parts.length < 2 || parts.length > 4 || expression.trim() === '') {
      throw invalidMask(
        `"${key}" is not a column with an SQL expression`,
        'Name it table.column, schema.table.column or database.schema.table.column.',
      )
    }
    return {key, database: parts.at(-4)?.replace(/^".*"$/s, nameOf), path: parts.slice(-3), expression}
  })
}

/** Finds the one column that each mask means. A guess could leave real values behind, so doubt is an error. */
export async function resolveMasks(client: Client, masks: Mask[]): Promise<Map<Column, Mask>> {
  const {rows: columns} = await client.query<Column>(`
    SELECT ARRAY[nspname, relname, attname]::text[] AS path, format('%I.%I', nspname, relname) AS table,
           quote_ident(attname) AS name, EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid) AS "hasParent",
           c.oid IN (${ABOVE_FOREIGN_TABLES}) AS "hasForeignRows"
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p') AND attnum > 0 AND NOT attisdropped AND nspname !~ '^pg_|^information_schema$'`)
  const named = (names: string[]): Column[] =>
    columns.filter(({path}) => path.slice(-names.length).every((name, index) => name === names[index]))

  const resolved = new Map<Column, Mask>()
  for (const mask of masks) {
    const exact = named(mask.path.map((part) => part.replace(/^".*"$/s, nameOf)))
    const matches = exact.length > 0 ? exact : named(mask.path.map(nameOf))
    const [column] = matches
    if (!column) {
      const meant = nearest(
        mask.path.join('.'),
        columns.map(({path}) => path.slice(-mask.path.length).join('.')),
      )
      throw invalidMask(
        `"${mask.key}" names no column of a table`,
        meant ? `Did you mean ${meant}?` : 'Correct or remove it. For a view, mask the table that it reads.',
      )
    }
    if (matches.length > 1) {
      const choices = matches.map(({table, name}) => `${table}.${name}`).join(', ')
      throw invalidMask(`"${mask.key}" is in several schemas`, `Name each that you mean: ${choices}`)
    }
    if (column.hasForeignRows) {
      throw invalidMask(
        `"${mask.key}" would overwrite rows on another server, as ${column.table} includes a foreign table`,
        'Name the column in each of its local partitions instead.',
      )
    }
    const earlier = resolved.get(column)
    if (earlier) throw invalidMask(`"${earlier.key}" and "${mask.key}" are the same column`, 'Remove one of them.')
    resolved.set(column, mask)
  }
  return resolved
}

export function invalidMask(problem: string, suggestion: string): PgbranchError {
  return new PgbranchError('SEED_MASK_INVALID', `seed.mask: ${problem}.`, {suggestions: [suggestion]})
}
