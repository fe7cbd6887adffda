export type SslMode = 'disable' | 'allow' | 'prefer' | 'require' | 'verify-ca' | 'verify-full'

/** Everything that a client needs to reach one database. */
export interface Connection {
  /** A host name, an IP address, or the folder of a Unix socket. */
  host: string
  port: number
  database: string
  user: string
  password?: string
  /** pgbranch or the service made the password, so the user's application cannot know it already. */
  generatedPassword?: boolean
  /** Unset means a server of our own, which has no TLS. */
  sslmode?: SslMode
  /** The file of certificates that `verify-ca` and `verify-full` trust, in place of Node's own. */
  sslrootcert?: string
}

/** Percent-encodes also what `encodeURIComponent` spares, so that the result needs no quoting anywhere. */
export function encodeUrlPart(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
}

/** A branch's database name may hold `$`, which node-postgres does not decode in a path. */
export function encodeDatabaseName(name: string): string {
  return encodeUrlPart(name).replaceAll('%24', '$')
}

export function connectionUrl({host, port, database, user, password, sslmode, sslrootcert}: Connection): string {
  const login = password ? `${encodeUrlPart(user)}:${encodeUrlPart(password)}` : encodeUrlPart(user)
  const server = host.includes(':') && !host.startsWith('/') ? `[${host}]` : encodeUrlPart(host)
  // node-postgres reads `prefer` and `allow` as "TLS or fail"; left out, every client still connects.
  const options = Object.entries({sslmode: sslmode === 'prefer' || sslmode === 'allow' ? '' : sslmode, sslrootcert})
    .flatMap(([key, value]) => (value ? [`${key}=${encodeUrlPart(value)}`] : []))
    .join('&')
  return `postgresql://${login}@${server}:${port}/${encodeDatabaseName(database)}${options && `?${options}`}`
}

/** The variables that would send a libpq client somewhere other than the connection it was given. */
const REDIRECTING_VARIABLES = /^PG(HOSTADDR|SERVICE|PASSWORD|SSL.*|REQUIRE.*|GSSENCMODE|TARGETSESSIONATTRS)$/

/** `base`, changed so that any client run with it reaches `connection`. */
export function connectionEnvironment(connection: Connection, base: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const ownServer = connection.sslmode === undefined
  const isOverridden = (name: string): boolean =>
    ownServer ? REDIRECTING_VARIABLES.test(name) : name === 'PGHOSTADDR' || name === 'PGSERVICE'
  return {
    ...Object.fromEntries(Object.entries(base).filter(([name]) => !isOverridden(name))),
    DATABASE_URL: connectionUrl(connection),
    PGHOST: connection.host,
    PGPORT: String(connection.port),
    PGDATABASE: connection.database,
    PGUSER: connection.user,
    ...(connection.password && {PGPASSWORD: connection.password}),
    ...(connection.sslmode && connection.sslmode !== 'prefer' && {PGSSLMODE: connection.sslmode}),
    ...(connection.sslrootcert && {PGSSLROOTCERT: connection.sslrootcert}),
  }
}

/** `base` without the `PG*` variables that steer PostgreSQL's own programs. */
export function withoutPostgresVariables(base: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(base).filter(([name]) => !/^PG(?!BRANCH_|BACKREST_)/.test(name)))
}
