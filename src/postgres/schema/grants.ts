// What was granted or revoked on the tables and functions that PostgreSQL and extensions bring, which are not listed.
import * as sql from './fragments.ts'

function grantsOn(catalog: string, prefix: string, type: string): string {
  const acl = `${prefix}acl`
  const initial = `coalesce(initprivs, acldefault(${type}, ${prefix}owner))`
  return `
    SELECT 'privileges' AS kind, (pg_identify_object('${catalog}'::regclass, o.oid, 0)).identity AS name,
           NULL AS "partOf", ${sql.propertiesSql({privileges: `coalesce(nullif(${sql.sorted(acl)}, ''), 'none')`})} AS properties
    FROM ${catalog} o LEFT JOIN pg_init_privs ON classoid = '${catalog}'::regclass AND objoid = o.oid AND objsubid = 0
    WHERE NOT (${acl} @> ${initial} AND ${acl} <@ ${initial})
      AND (${prefix}namespace = 'pg_catalog'::regnamespace OR NOT ${sql.standsAlone(catalog, 'o.oid')})`
}

export const GRANTS: string[] = [
  grantsOn('pg_class', 'rel', `CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char"`),
  grantsOn('pg_proc', 'pro', "'f'"),
]
