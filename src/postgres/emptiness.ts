import {withClient} from './client.ts'
import type {Connection} from './connection.ts'

const OWN_OBJECTS = `
  SELECT FROM pg_depend member JOIN pg_namespace n ON member.refclassid = 'pg_namespace'::regclass AND n.oid = refobjid
  WHERE nspname !~ '^pg_|^information_schema$'
    AND classid IN ('pg_class'::regclass, 'pg_proc'::regclass, 'pg_type'::regclass)
    AND NOT EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = (member.classid, member.objid, 'e'))
  UNION ALL SELECT FROM pg_largeobject_metadata
  LIMIT 1`

/** It has no table, view, function, type or large object, other than those of extensions. */
export function isEmptyDatabase(connection: Connection): Promise<boolean> {
  return withClient(connection, async (client) => (await client.query(OWN_OBJECTS)).rowCount === 0)
}
