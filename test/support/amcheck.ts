import {openSession} from './sql.ts'

/** What amcheck finds wrong with a database's tables. A damaged index makes it throw. */
export async function corruptionIn(url) {
  await using session = await openSession(url)
  await session.query('CREATE EXTENSION IF NOT EXISTS amcheck')
  await session.query(`SELECT bt_index_parent_check(c.oid, true) FROM pg_class c JOIN pg_am a ON a.oid = relam
    WHERE amname = 'btree' AND relkind = 'i'`)
  const {rows} = await session.query(`SELECT relname, msg FROM pg_class c, verify_heapam(c.oid)
    WHERE relkind IN ('r', 'm', 't')`)
  return rows
}
