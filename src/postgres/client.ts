import {readFileSync} from 'node:fs'
import type {ConnectionOptions} from 'node:tls'
import type {Client, ClientConfig} from 'pg'
import {errorMessage} from '../support/errors.ts'
import {SECOND} from '../support/units.ts'
import type {Connection} from './connection.ts'

export type {Client}

export interface SessionOptions {
  /** Server settings for this session. They outrank those of the role and the database. */
  settings?: Record<string, string>
  connectTimeout?: number
}

/** Opens a session that no `PG*` variable of the user's shell can redirect. The caller ends it. */
export async function connect(connection: Connection, options: SessionOptions = {}): Promise<Client> {
  const optional = connection.sslmode === 'prefer' || connection.sslmode === 'allow'
  try {
    return await open(connection, options)
  } catch (error) {
    if (!optional || !errorMessage(error).includes('does not support SSL')) throw error
    return open({...connection, sslmode: 'disable'}, options)
  }
}

export async function withClient<T>(
  connection: Connection,
  work: (client: Client) => Promise<T>,
  options?: SessionOptions,
): Promise<T> {
  const client = await connect(connection, options)
  try {
    return await work(client)
  } finally {
    await client.end()
  }
}

async function open(connection: Connection, {settings, connectTimeout = 10 * SECOND}: SessionOptions): Promise<Client> {
  const {default: pg} = await import('pg')
  const {host, port, database, user, password} = connection
  // The driver fills each empty field from the environment, so none is left empty.
  const config: ClientConfig & {sslnegotiation: 'postgres'; replication: string} = {
    host,
    port,
    database,
    user,
    password: () => password ?? '',
    ssl: tlsOptions(connection),
    sslnegotiation: 'postgres',
    replication: 'false',
    application_name: 'pgbranch',
    client_encoding: 'UTF8',
    options: Object.entries({application_name: 'pgbranch', ...settings})
      .map(([name, value]) => `-c ${name}=${value.replace(/[\\\s]/g, '\\$&')}`)
      .join(' '),
    connectionTimeoutMillis: connectTimeout,
  }
  const client = new pg.Client(config)
  // A lost connection also fails the next query, which is where it gets handled.
  client.on('error', () => {})
  try {
    await client.connect()
  } catch (error) {
    client.connection.stream.destroy()
    throw error
  }
  return client
}

export function tlsOptions({host, sslmode, sslrootcert}: Connection): ConnectionOptions | false {
  if (sslmode === undefined || sslmode === 'disable' || host.startsWith('/')) return false
  if (sslmode !== 'verify-ca' && sslmode !== 'verify-full') return {rejectUnauthorized: false}
  return {
    ...(sslrootcert && sslrootcert !== 'system' && {ca: readFileSync(sslrootcert)}),
    ...(sslmode === 'verify-ca' && {checkServerIdentity: () => undefined}),
  }
}
