import type {Client} from '../../postgres/client.ts'
import {MEGABYTE} from '../../support/units.ts'

/** `file_copy` pays for two checkpoints of the whole server, so a small database is quicker through the WAL. */
const FILE_COPY_FROM = 32 * MEGABYTE

/** `default` is the WAL from PostgreSQL 15 on. Before that, the server always copies files. */
export type CopyMethod = 'default' | 'file_copy' | 'clone'

/** The ways to copy `source`, fastest first. */
export async function copyMethods(client: Client, source: string): Promise<CopyMethod[]> {
  const {rows} = await client.query(
    `SELECT current_setting('server_version_num')::int >= 150000 AS "hasStrategies",
            EXISTS (SELECT FROM pg_settings WHERE name = 'file_copy_method' AND 'clone' = ANY (enumvals)) AS "clones"`,
  )
  const [{hasStrategies, clones}] = rows
  if (!hasStrategies || ((await sizeOf(client, source)) ?? 0) < FILE_COPY_FROM) return ['default']
  return clones ? ['clone', 'file_copy'] : ['file_copy']
}

/** Unknown for a database that is gone or that we may not enter. */
export async function sizeOf(client: Client, database: string): Promise<number | undefined> {
  const {rows} = await client.query(
    `SELECT CASE WHEN has_database_privilege(oid, 'CONNECT') THEN pg_database_size(oid)::float8 END AS bytes
     FROM pg_database WHERE datname = $1`,
    [database],
  )
  return rows[0]?.bytes ?? undefined
}
