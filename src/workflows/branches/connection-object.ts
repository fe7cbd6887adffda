import {type Connection, connectionUrl} from '../../postgres/connection.ts'

/** A connection as `--json` and the HTTP API show it. */
export interface ConnectionObject {
  host: string
  port: number
  database: string
  user: string
  password: string | null
  connection_string: string
}

export function connectionObject(connection: Connection): ConnectionObject {
  const {host, port, database, user, password = null} = connection
  return {host, port, database, user, password, connection_string: connectionUrl(connection)}
}
