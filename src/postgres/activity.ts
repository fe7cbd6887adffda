// What other sessions are doing in the database that a client is connected to.
import type {Client} from './client.ts'

export interface SessionSample {
  pid: number
  /** Its latest statement, which may have finished. Null where we may not see it. */
  sql: string | null
  /** The server keeps only the start of a long statement. */
  isCut: boolean
  startedAt: number | null
  durationMs: number | null
}

export interface LockSample {
  pid: number
  transaction: string
  relation: number
  mode: string
}

export interface Sample {
  /** In milliseconds, by the server's clock. */
  at: number
  sessions: SessionSample[]
  /** Only those in a mode that keeps others from writing. */
  locks: LockSample[]
}

const milliseconds = (time: string): string => `(extract(epoch FROM ${time}) * 1000)::float8`

// Autovacuum has no role. It gives way to whoever waits for its locks.
const SAMPLE = `
  SELECT ${milliseconds('clock_timestamp()')} AS at,
    ARRAY(SELECT json_build_object('pid', pid, 'transaction', virtualtransaction, 'relation', relation::int8, 'mode', mode)
          FROM pg_locks
          WHERE locktype = 'relation' AND granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
            AND mode IN ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock')) AS locks,
    ARRAY(SELECT json_build_object(
            'pid', pid, 'sql', CASE WHEN query_start IS NOT NULL THEN query END,
            'isCut', octet_length(query) + 4 >= pg_size_bytes(current_setting('track_activity_query_size')),
            'startedAt', ${milliseconds('query_start')},
            'durationMs', ${milliseconds("CASE state WHEN 'active' THEN clock_timestamp() ELSE state_change END - query_start")})
          FROM pg_stat_activity
          WHERE datname = current_database() AND pid <> pg_backend_pid() AND usesysid IS NOT NULL
            AND coalesce(backend_type = 'client backend', true)) AS sessions`

/** It takes no lock and keeps no snapshot, so it holds up nobody, not even CREATE INDEX CONCURRENTLY. */
export async function sampleActivity(client: Client): Promise<Sample> {
  return (await client.query({name: 'sample', text: SAMPLE})).rows[0]
}

/** How many sessions the database has ever had. Before PostgreSQL 15, the count is absent or lags behind. */
export async function sessionCount(client: Client): Promise<number | undefined> {
  const {rows} = await client.query(`
    SELECT to_jsonb(d) -> 'sessions' AS count FROM pg_stat_database d
    WHERE datname = current_database() AND current_setting('server_version_num')::int >= 150000`)
  return rows[0]?.count
}
