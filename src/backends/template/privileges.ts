import type {Client} from '../../postgres/client.ts'
import {quoteIdentifier} from '../../postgres/quote.ts'
import {PgbranchError} from '../../support/errors.ts'

const OLDEST_MAJOR = 13

const PRIVILEGES = `
  SELECT rolname AS role, rolsuper OR rolcreatedb AS "mayCreate", pg_get_userbyid(datdba) AS owner,
         coalesce(datistemplate OR pg_has_role(datdba, 'USAGE'), true) AS "mayCopy"
  FROM pg_roles LEFT JOIN pg_database ON datname = $1 WHERE rolname = current_user`

export async function serverMajor(client: Client): Promise<number> {
  const {rows} = await client.query("SELECT current_setting('server_version_num')::int / 10000 AS major")
  const [{major}] = rows
  if (major >= OLDEST_MAJOR) return major
  throw new PgbranchError(
    'POSTGRES_TOO_OLD',
    `The server runs PostgreSQL ${major}; ${OLDEST_MAJOR} or later is needed.`,
    {
      suggestions: ['Upgrade it, or use the local backend, which brings its own PostgreSQL.'],
    },
  )
}

/** Fails, with the statement to ask an administrator for, unless we may make databases and copy `source`. */
export async function assertMayCopy(client: Client, source: string): Promise<void> {
  const [{role, mayCreate, owner, mayCopy}] = (await client.query(PRIVILEGES, [source])).rows
  const askFor = (statement: string): string => `Ask an administrator to run: ${statement};`
  if (!mayCreate) {
    throw new PgbranchError('PERMISSION_DENIED', `The role "${role}" may not create databases.`, {
      suggestions: [askFor(`ALTER ROLE ${quoteIdentifier(role)} CREATEDB`)],
    })
  }
  if (mayCopy) return
  throw new PgbranchError('PERMISSION_DENIED', `The role "${role}" may not copy "${source}", which "${owner}" owns.`, {
    suggestions: [
      askFor(`GRANT ${quoteIdentifier(owner)} TO ${quoteIdentifier(role)}`),
      `Or: ALTER DATABASE ${quoteIdentifier(source)} OWNER TO ${quoteIdentifier(role)};`,
    ],
  })
}
