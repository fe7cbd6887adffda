import {connect} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import {errorCode, errorMessage, PgbranchError} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'
import {Pending, poll} from './poll.ts'

const NO_SUCH_DATABASE = '3D000'
const GOES_DIRECT =
  'Check that no firewall blocks that address, and whether it needs a VPN or a tunnel. HTTPS_PROXY does not apply to it.'

/** A service reports a branch as ready a little before its address, or its new password, works. */
export function waitUntilAccepting(
  connection: Connection,
  waiting: {reporter: Reporter; timeout: number},
): Promise<void> {
  return poll(waiting, `the database at ${connection.host}:${connection.port}`, async () => {
    try {
      await (await connect(connection)).end()
      return undefined
    } catch (error) {
      if (errorCode(error) !== NO_SUCH_DATABASE)
        return new Pending(errorMessage(error) || `${errorCode(error)}`, [GOES_DIRECT])
      throw new PgbranchError('DATABASE_MISSING', `The branch has no database "${connection.database}".`, {
        suggestions: ["Set `database` in the backend's section of .pgbranch.yml."],
      })
    }
  })
}

/** Reads a connection string that a service gave. These services are reached over the internet, so TLS is a must. */
export function connectionFromUrl(text: string): Connection {
  if (!URL.canParse(text)) {
    throw new PgbranchError('SERVICE_REPLY', 'The service gave a connection string that is not a URL.', {
      suggestions: ["Look at the branch in the service's console."],
    })
  }
  const url = new URL(text)
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 5432),
    database: decodeURIComponent(url.pathname.slice(1)),
    user: decodeURIComponent(url.username),
    password: decodeURIComponent(url.password),
    generatedPassword: true,
    sslmode: 'require',
  }
}
