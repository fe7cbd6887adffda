import {userInfo} from 'node:os'
import {withClient} from '../../postgres/client.ts'
import type {Connection, SslMode} from '../../postgres/connection.ts'
import {errorMessage, PgbranchError, UsageError} from '../../support/errors.ts'

/** A server to copy from, with its password kept apart from all that may be shown or put in an argument list. */
export interface SourceServer {
  name: string
  /** For the `--dbname` of a libpq program, which gets `env` too. */
  url: string
  env: Record<string, string>
  /** Absent when the URL uses what only libpq knows: several hosts, a service file, a client certificate. */
  connection?: Connection
}

const URL_PARTS = /^postgres(?:ql)?:\/\/(?:([^:/?]*)(?::(.*))?@)?([^/?@]*)(?:\/([^?]*))?(?:\?(.*))?$/is
const CREDENTIAL_VARIABLES = ['PGPASSWORD', 'PGPASSFILE', 'PGSERVICEFILE', 'PGSSLCERT', 'PGSSLKEY', 'PGSSLROOTCERT']
const LIBPQ_ONLY = ['service', 'passfile', 'sslcert', 'hostaddr', 'options']
/** Prisma puts these in an application's URL, and libpq rejects them. */
const PRISMA_ONLY = /^(schema|connection_limit|pool_timeout|socket_timeout|statement_cache_size|pgbouncer)=/

export function parseServerUrl(text: string, variables = process.env, defaultDatabase?: string): SourceServer {
  const invalid = new UsageError('The PostgreSQL URL is not valid.', {
    suggestions: ['Write postgresql://user:password@host:port/database, and percent-encode any @ / ? or % in a part.'],
  })
  const decode = (part: string): string => {
    try {
      return decodeURIComponent(part)
    } catch {
      throw invalid
    }
  }
  // An "@" in the options is no end of a login, but a "?" may stand in a carelessly written password.
  const guarded = text.replace(/(\/[^/?@]*\?\w+=)(.*)$/s, (_, start, rest) => start + rest.replaceAll('@', '%40'))
  const [matched, user = '', password, hosts = '', database = '', query] = URL_PARTS.exec(guarded) ?? []
  if (!matched) throw invalid
  const pairs = query?.split('&').filter(Boolean) ?? []
  const options = Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/s, 2).map(decode)))
  if ('sslpassword' in options) {
    throw new UsageError('sslpassword in a URL would show in the list of processes.', {
      suggestions: ['Put it in a connection service file, and name that with ?service= in the URL.'],
    })
  }

  const env: Record<string, string> = {PGCONNECT_TIMEOUT: '30'}
  for (const name of CREDENTIAL_VARIABLES) if (variables[name]) env[name] = variables[name]
  if (options.password || password) env.PGPASSWORD = options.password || decode(password ?? '')
  const name = `postgresql://${user && `${user.replaceAll('@', '%40')}@`}${hosts}/${database}`
  const kept = pairs.filter((pair) => !decode(pair).startsWith('password=') && !PRISMA_ONLY.test(pair))
  const server = {name, url: kept.length > 0 ? `${name}?${kept.join('&')}` : name, env}

  const [, bracketed, plain = '', port] = /^(?:\[(.*)\]|([^:,]*))(?::(\d+))?$/.exec(hosts) ?? []
  const host: string = options.host ?? bracketed ?? decode(plain)
  if (!host || env.PGSSLCERT || LIBPQ_ONLY.some((option) => option in options)) return server
  const login: string = options.user ?? (decode(user) || userInfo().username)
  const connection: Connection = {
    host,
    port: Number(options.port ?? port ?? 5432),
    user: login,
    database: options.dbname ?? (decode(database) || defaultDatabase || login),
    password: env.PGPASSWORD,
    sslmode: (options.sslmode ?? 'prefer') as SslMode,
    sslrootcert: options.sslrootcert ?? env.PGSSLROOTCERT,
  }
  return {...server, connection}
}

export interface ServerFacts {
  /** 0 when unknown. */
  major: number
  extensions: string[]
  /** The folders of those that lie outside the data folder. */
  tablespaces: string[]
  databaseBytes?: number
  clusterBytes?: number
}

/** Asks the server what decides the tools, which also proves the login before anything is created. */
export async function askServer({name, connection}: SourceServer): Promise<ServerFacts> {
  const unknown = {major: 0, extensions: [], tablespaces: []}
  if (!connection) return unknown
  const sql = `
    SELECT current_setting('server_version_num')::int / 10000 AS major,
           array(SELECT extname::text FROM pg_extension) AS extensions,
           array(SELECT path FROM pg_tablespace, pg_tablespace_location(oid) path WHERE path ~ '^/') AS tablespaces,
           pg_database_size(current_database())::float8 AS "databaseBytes",
           (SELECT sum(pg_database_size(oid))::float8 FROM pg_database
            WHERE has_database_privilege(oid, 'CONNECT')) AS "clusterBytes"`
  try {
    const password = await passwordOf(connection)
    const {rows} = await withClient({...connection, password}, (client) => client.query<ServerFacts>(sql))
    return rows[0] ?? unknown
  } catch (cause) {
    const reason = errorMessage(cause) || 'no connection'
    const advice = reason.includes('pg_hba.conf')
      ? `The role must be let into a database, even for a physical copy. Allow "${connection.database}", or name another.`
      : 'Check the URL. The password may also come from PGPASSWORD or ~/.pgpass.'
    throw new PgbranchError('SEED_SOURCE_UNREACHABLE', `Cannot read ${name}: ${reason}`, {suggestions: [advice]})
  }
}

export async function passwordOf(connection: Connection): Promise<string | undefined> {
  if (connection.password !== undefined) return connection.password
  const {default: pgpass} = await import('pgpass')
  return new Promise((resolve) => pgpass(connection, resolve))
}
