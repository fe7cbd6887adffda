import type {Client} from '../../postgres/client.ts'

/** Our own sessions, such as that of the spare's builder, are no use of a branch. */
export async function hasUserSessions(session: Client): Promise<boolean> {
  const others = "SELECT FROM pg_stat_activity WHERE client_port IS NOT NULL AND application_name <> 'pgbranch' LIMIT 1"
  return (await session.query(others)).rows.length > 0
}
