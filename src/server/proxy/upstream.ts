// The database's side of the handshake.
import {createHash} from 'node:crypto'
import {isIP} from 'node:net'
import {connect as connectTls} from 'node:tls'
import {tlsOptions} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import {errorCode, errorMessage} from '../../support/errors.ts'
import {HOUR, MEGABYTE, SECOND} from '../../support/units.ts'
import {Recent} from '../recent.ts'
import type {Startup} from './greeting.ts'
import {
  AUTHENTICATION,
  errorField,
  int32,
  type Message,
  message,
  packet,
  REQUEST,
  Refusal,
  readMessage,
  SQLSTATE,
} from './messages.ts'
import {attempt, deriveKeys, type Keys, MECHANISM} from './scram.ts'
import {Wire} from './wire.ts'

const PATIENCE = 60 * SECOND

/** Deriving them is slow by design, and all branches have the same salt. */
const derivedKeys = new Recent<Keys>(HOUR)

export interface Upstream {
  wire: Wire
  /** What the database said from "authentication is complete" up to "ready for a query". */
  welcome: Buffer
  cancelKey?: Buffer
}

/** Logs in with the connection's password, or if it has none, with the keys that the client proved. */
export function openUpstream(connection: Connection, {protocol, rest}: Startup, keys: Keys): Promise<Upstream> {
  return withWire(connection, async (wire) => {
    wire.send(packet(int32(protocol), `user\0${connection.user}\0database\0${connection.database}\0`, rest, '\0'))
    await logIn(wire, connection, keys)
    const welcome = [message('R', int32(AUTHENTICATION.ok))]
    let cancelKey: Buffer | undefined
    for (;;) {
      const {type, body} = await receive(wire)
      welcome.push(message(type, body))
      if (type === 'K') cancelKey = body
      if (type === 'Z') return {wire, welcome: Buffer.concat(welcome), cancelKey}
    }
  })
}

/** The database hangs up once it has acted, and a client waits for that before its next statement. */
export function sendCancel(connection: Connection, key: Buffer): Promise<void> {
  return withWire(connection, (wire) => {
    wire.send(packet(int32(REQUEST.cancel), key))
    return wire.closed
  })
}

async function withWire<T>(connection: Connection, work: (wire: Wire) => Promise<T>): Promise<T> {
  const {host, port} = connection
  const wire = Wire.connect(host.startsWith('/') ? {path: `${host}/.s.PGSQL.${port}`} : {host, port})
  const timer = setTimeout(() => wire.close(), PATIENCE)
  try {
    await encrypt(wire, connection)
    return await work(wire)
  } catch (error) {
    wire.close()
    if (error instanceof Refusal) throw error
    const reason = errorMessage(error) || errorCode(error)
    throw new Refusal(SQLSTATE.connectionFailure, `The branch's server did not answer: ${reason}.`)
  } finally {
    clearTimeout(timer)
  }
}

async function encrypt(wire: Wire, connection: Connection): Promise<void> {
  const {host, sslmode} = connection
  const options = tlsOptions(connection)
  if (!options) return
  wire.send(packet(int32(REQUEST.tls)))
  if ((await wire.read(1)).toString() === 'S' && !wire.hasUnreadBytes) {
    const servername = isIP(host) ? undefined : host
    await wire.startTls((socket) => connectTls({...options, socket, host, servername}), 'secureConnect')
  } else if ((sslmode !== 'prefer' && sslmode !== 'allow') || wire.hasUnreadBytes) {
    throw new Refusal(SQLSTATE.rejected, `The branch's server has no TLS, which sslmode ${sslmode} needs.`)
  }
}

async function logIn(wire: Wire, {user, password}: Connection, keys: Keys): Promise<void> {
  for (;;) {
    const {type, body} = await receive(wire)
    if (type !== 'R') continue // An older protocol version, which changes nothing for the client.
    const method = body.readUInt32BE()
    if (method === AUTHENTICATION.ok) return
    if (method === AUTHENTICATION.sasl) await logInByScram(wire, password, keys)
    else if (method === AUTHENTICATION.cleartext && password) wire.send(message('p', password, '\0'))
    else if (method === AUTHENTICATION.md5 && password) {
      wire.send(message('p', 'md5', md5(md5(password, user), body.subarray(4)), '\0'))
    } else {
      throw new Refusal(
        SQLSTATE.notAuthorized,
        `The branch's server wants another way to log in as "${user}".`,
        'Allow scram-sha-256 in its pg_hba.conf.',
      )
    }
  }
}

async function logInByScram(wire: Wire, password: string | undefined, keys: Keys): Promise<void> {
  const {clientFirst, prove} = attempt(async (salt, iterations) =>
    password
      ? derivedKeys.get(`${salt.toString('hex')} ${iterations} ${password}`, () =>
          deriveKeys(password, salt, iterations),
        )
      : keys,
  )
  const exchange = async (...parts: (Buffer | string)[]): Promise<string> => {
    wire.send(message('p', ...parts))
    return (await receive(wire)).body.toString('latin1', 4)
  }
  const {clientFinal, serverFinal} = await prove(
    await exchange(`${MECHANISM}\0`, int32(clientFirst.length), clientFirst),
  )
  if ((await exchange(clientFinal)) === serverFinal) return
  throw new Refusal(SQLSTATE.notAuthorized, "The branch's server did not prove that it knows the password.")
}

async function receive(wire: Wire): Promise<Message> {
  const received = await readMessage(wire, MEGABYTE)
  if (received.type !== 'E') return received
  const [sqlstate = SQLSTATE.rejected, text = '', hint] = (['C', 'M', 'H'] as const).map((code) =>
    errorField(received, code),
  )
  throw new Refusal(sqlstate, text, hint)
}

function md5(...parts: (Buffer | string)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('md5')).digest('hex')
}
