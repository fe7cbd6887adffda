// The pieces that the catalog queries are built from.
import {quoteLiteral} from '../quote.ts'

export interface ObjectQuery {
  /** The catalog that lists these objects, under the alias `o`. */
  catalog: string
  /** SQL, like all that follows. */
  kind: string
  joins?: string
  where: string
  /** By default, the qualified name, with a function's argument types. */
  name?: string
  /** The oid of the table or view that it is a part of. */
  partOf?: string
  /** What `pg_dump` would write about it. Null, false and empty values are left out. What all kinds have is added. */
  properties: Record<string, string>
}

/** Users' objects are numbered from here on. */
export const MADE_BY_USER = 'o.oid >= 16384'

export const inUserSchema = (namespace: string): string =>
  `${namespace} IN (SELECT oid FROM pg_namespace WHERE nspname !~ '^pg_|^information_schema$')`

/** Not brought by an extension, nor made along with another object. */
export const standsAlone = (catalog: string, oid: string, dependencies = "'e'"): string =>
  `NOT EXISTS (SELECT FROM pg_depend WHERE classid = '${catalog}'::regclass AND objid = ${oid}
                 AND objsubid = 0 AND deptype IN (${dependencies}))`

export const inUserRelation = (oid: string): string =>
  `${oid} IN (SELECT c.oid FROM pg_class c
              WHERE ${inUserSchema('relnamespace')} AND ${standsAlone('pg_class', 'c.oid')})`

/** Such as `public.orders.total`. */
export const partName = (relation: string, name: string): string =>
  `${relation}::regclass || '.' || quote_ident(${name})`

/** The rows of a one-column query, in one line. */
export const joined = (query: string): string => `array_to_string(ARRAY(${query}), ', ')`

/** The order in which options or grants were given does not matter. */
export const sorted = (array: string): string => joined(`SELECT item::text FROM unnest(${array}) item ORDER BY 1`)

export const choice = (value: string, words: Record<string, string>): string =>
  `CASE ${value} ${Object.entries(words)
    .map(([code, word]) => `WHEN '${code}' THEN ${quoteLiteral(word)}`)
    .join(' ')} END`

/** A column that not every major version has. */
export const ifPresent = (column: string): string => `to_jsonb(o) -> '${column}'`

export const ownedBy = (role: string): {owner: string} => ({owner: `pg_get_userbyid(${role})`})

/** `type` is the letter that `acldefault` takes. Granting and then revoking leaves the default spelled out. */
export const access = (role: string, acl: string, type: string): {owner: string; privileges: string} => ({
  ...ownedBy(role),
  privileges: `CASE WHEN NOT (${acl} @> acldefault('${type}', ${role}) AND ${acl} <@ acldefault('${type}', ${role}))
               THEN coalesce(nullif(${sorted(acl)}, ''), 'none') END`,
})

export const tablespace = (oid: string): string => `(SELECT spcname FROM pg_tablespace WHERE oid = ${oid})`

export const functionName = (oid: string): string => `nullif(${oid}::oid, 0)::regprocedure`

export const collationUnlessThatOf = (collation: string, type: string): string =>
  `nullif(${collation}, (SELECT typcollation FROM pg_type WHERE oid = ${type}))::regcollation`

export const firing = (column: string): string => choice(column, {D: 'disabled', R: 'on replicas', A: 'always'})

export function propertiesSql(properties: Record<string, string>): string {
  const pairs = Object.entries(properties).map(([name, sql]) => `${quoteLiteral(name)}, ${sql}`)
  return `json_build_object(${pairs.join(', ')})`
}

export function objectSql({catalog, kind, joins = '', where, name, partOf, properties}: ObjectQuery): string {
  const comment = `(SELECT description FROM pg_description
                    WHERE objoid = o.oid AND classoid = '${catalog}'::regclass AND objsubid = 0)`
  const extensions = joined(`
    SELECT extname FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
    WHERE classid = '${catalog}'::regclass AND objid = o.oid AND deptype = 'x' ORDER BY 1`)
  const all = propertiesSql({...properties, 'depends on extension': extensions, comment})
  return `
    SELECT ${kind} AS kind, ${name ?? `(pg_identify_object('${catalog}'::regclass, o.oid, 0)).identity`} AS name,
           ${partOf ?? 'NULL'}::regclass::text AS "partOf", ${all} AS properties
    FROM ${catalog} o ${joins}
    WHERE ${where} AND ${standsAlone(catalog, 'o.oid')}`
}
