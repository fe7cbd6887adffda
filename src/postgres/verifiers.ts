import type {Client} from './client.ts'

/** The SCRAM verifier of each role that may log in. Empty unless the session may read pg_authid. */
export async function readVerifiers(client: Client): Promise<Record<string, string>> {
  const {rows: access} = await client.query("SELECT has_table_privilege('pg_catalog.pg_authid', 'SELECT') AS allowed")
  if (!access[0].allowed) return {}
  const {rows} = await client.query(`
    SELECT rolname, rolpassword FROM pg_catalog.pg_authid
    WHERE rolcanlogin AND rolpassword LIKE 'SCRAM-SHA-256$%' AND coalesce(rolvaliduntil > now(), true)`)
  return Object.fromEntries(rows.map(({rolname, rolpassword}) => [rolname, rolpassword]))
}
