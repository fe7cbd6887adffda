import {hostname, networkInterfaces} from 'node:os'
import type {Config} from '../../config/schema.ts'
import type {Client} from '../../postgres/client.ts'
import {quoteIdentifier} from '../../postgres/quote.ts'
import {errorCode, errorMessage, PgbranchError} from '../../support/errors.ts'
import {waitFor} from '../../support/wait.ts'
import type {Server} from './server.ts'

export type Closing = NonNullable<Config['database']['close_sessions']>

const OBJECT_IN_USE = '55006'

interface Session {
  pid: number
  role: string
  application: string
  /** Null where we may not see it. */
  state: string | null
  maySignal: boolean
}

// Autovacuum has no role, and the server sends it away by itself.
const SESSIONS = `
  SELECT pid, usename AS role, application_name AS application, state,
         current_setting('is_superuser')::boolean
           OR NOT rolsuper AND (pg_has_role(usesysid, 'USAGE') OR pg_has_role('pg_signal_backend', 'USAGE')) AS "maySignal"
  FROM pg_stat_activity JOIN pg_roles ON pg_roles.oid = usesysid
  WHERE datname = $1 AND pid <> pg_backend_pid()`

// Closing some is of no use while one stays that we cannot close, or once our own session ($3) has finished.
const CLOSE = `
  WITH sessions AS MATERIALIZED (${SESSIONS})
  SELECT pg_terminate_backend(pid) FROM sessions
  WHERE ($2 OR state = 'idle') AND EXISTS (SELECT FROM pg_stat_activity WHERE pid = $3 AND state = 'active')
    AND (SELECT bool_and("maySignal" AND ($2 OR state IS NOT NULL)) FROM sessions)`

/**
 * Runs a statement that needs `database` to itself: a copy, a rename or a drop.
 *
 * Such a statement locks the database, which makes new sessions wait, and gives the old ones five seconds to leave.
 * Closing them during that time needs no `ALLOW_CONNECTIONS false`, which would outlast us if we were killed.
 */
export async function runAlone(
  server: Server,
  client: Client,
  statement: string,
  {database, closing}: {database: string; closing: Closing},
): Promise<void> {
  const close = (through: Client, whileBusy: number): Promise<unknown> =>
    through.query(CLOSE, [database, closing === 'all', whileBusy])
  const {rows} = await client.query('SELECT pg_backend_pid() AS pid, current_user AS role')
  const [{pid, role}] = rows
  if (closing !== 'none') await close(client, pid)
  let finished = false
  const outcome = client.query(statement).finally(() => {
    finished = true
  })
  const watch = async (): Promise<void> => {
    if (closing === 'none' || (await waitFor(() => finished, 30))) return
    await server.session((watcher) => waitFor(() => finished || close(watcher, pid).then(() => finished)))
  }
  // A watcher that fails leaves the sessions open, which the statement then reports.
  const [result] = await Promise.allSettled([outcome, watch()])
  if (result.status === 'fulfilled') return
  if (errorCode(result.reason) !== OBJECT_IN_USE) throw result.reason
  throw inUse(database, await sessionsOf(client, database), closing, role, result.reason)
}

export function isOnThisMachine(host: string): boolean {
  const name = host.toLowerCase()
  if (name.startsWith('/') || name === 'localhost' || name === hostname().toLowerCase()) return true
  if (/^127(\.\d+){3}$/.test(name) || name === '::1') return true
  return Object.values(networkInterfaces()).some((addresses) => addresses?.some(({address}) => address === name))
}

async function sessionsOf(client: Client, database: string): Promise<Session[]> {
  return (await client.query<Session>(`${SESSIONS} ORDER BY pid`, [database])).rows
}

function inUse(database: string, sessions: Session[], closing: Closing, us: string, cause: unknown): PgbranchError {
  const listed = sessions.map(
    ({pid, role, application, state}) => `pid ${pid} (${[role, application, state].filter(Boolean).join(', ')})`,
  )
  const detail = cause instanceof Object && 'detail' in cause ? cause.detail : errorMessage(cause)
  const suggestions = ['Let that work finish or stop the program, then run the command again.']
  if (closing !== 'all') {
    const enough = sessions.every(({state}) => state === 'idle') && closing === 'none' ? 'idle' : 'all'
    suggestions.push(`Or let pgbranch close such sessions: set database.close_sessions: ${enough}`)
  }
  if (sessions.some(({state, maySignal}) => state === null || !maySignal)) {
    suggestions.push(
      `To close the sessions of other roles (never a superuser's), ask for: GRANT pg_read_all_stats, pg_signal_backend TO ${quoteIdentifier(us)};`,
    )
  }
  const users = listed.length > 0 ? `by ${listed.join(', ')}.` : `by others. ${detail}`
  return new PgbranchError('DATABASE_IN_USE', `The database "${database}" is in use ${users}`, {suggestions, cause})
}
