// The client's side of the handshake: encryption, the startup packet and the password.
import {type SecureContext, TLSSocket} from 'node:tls'
import {
  AUTHENTICATION,
  int32,
  LONGEST_PACKET,
  message,
  REQUEST,
  Refusal,
  readMessage,
  SQLSTATE,
  violation,
} from './messages.ts'
import {challenge, type Keys, MECHANISM} from './scram.ts'
import type {Wire} from './wire.ts'

/** 3.2 differs from 3.0 only in allowing longer cancel keys, so a client may have it whatever the database speaks. */
const NEWEST_PROTOCOL = (3 << 16) + 2
const PROTOCOL_OPTION = '_pq_.'

export interface Startup {
  protocol: number
  user: string
  database?: string
  /** The other parameters, as the bytes that were sent. */
  rest: Buffer
}

export async function readGreeting(client: Wire, tls?: SecureContext): Promise<Startup | {cancelKey: Buffer}> {
  const asked = new Set<number>()
  for (;;) {
    const body = await readPacket(client)
    const code = body.readUInt32BE()
    if (code === REQUEST.cancel) return {cancelKey: body.subarray(4)}
    if (code !== REQUEST.tls && code !== REQUEST.gssEncryption) return readStartup(client, code, body.subarray(4))
    if (asked.has(code)) throw violation('Encryption was asked for twice.')
    asked.add(code)
    if (code !== REQUEST.tls || !tls) {
      client.send(Buffer.from('N'))
      continue
    }
    // They could be anybody's, and would pass for encrypted ones.
    if (client.hasUnreadBytes) throw violation('Unencrypted data followed the request for TLS.')
    client.send(Buffer.from('S'))
    await client.startTls((socket) => new TLSSocket(socket, {isServer: true, secureContext: tls}), 'secure')
  }
}

async function readPacket(client: Wire): Promise<Buffer> {
  const header = await client.read(4)
  const length = header.readUInt32BE()
  if (length >= 8 && length <= LONGEST_PACKET) return client.read(length - 4)
  if (/^[A-Z]{3}[A-Z ]$/.test(header.toString('latin1'))) {
    const text = "This port speaks PostgreSQL's protocol. HTTP is at the address that server.http names.\n"
    client.close(Buffer.from(`HTTP/1.0 400 Bad Request\r\nContent-Type: text/plain\r\n\r\n${text}`))
  }
  throw violation(`A startup packet must have 8 to ${LONGEST_PACKET} bytes, and this one claims ${length}.`)
}

function readStartup(client: Wire, version: number, body: Buffer): Startup {
  if (version >>> 16 !== 3) {
    throw new Refusal(SQLSTATE.notSupported, `Protocol ${version >>> 16}.${version & 0xffff} is not supported; 3 is.`)
  }
  // Latin-1 keeps every byte, whichever encoding the client uses.
  const words = body.toString('latin1').split('\0')
  const isTerminated = words.pop() === '' && words.pop() === ''
  const pairs = words.flatMap((name, index) => (index % 2 === 0 ? [{name, value: words[index + 1]}] : []))
  if (!isTerminated || pairs.some(({name, value}) => !name || value === undefined)) {
    throw violation('The startup packet is malformed.')
  }
  const parameter = (wanted: string): string =>
    Buffer.from(pairs.findLast(({name}) => name === wanted)?.value ?? '', 'latin1').toString()
  const user = parameter('user')
  if (!user) throw new Refusal(SQLSTATE.notAuthorized, 'The startup packet names no user.')

  const protocol = Math.min(version, NEWEST_PROTOCOL)
  const unknown = pairs.flatMap(({name}) => (name.startsWith(PROTOCOL_OPTION) ? `${name}\0` : []))
  if (protocol !== version || unknown.length > 0) {
    client.send(message('v', int32(protocol), int32(unknown.length), ...unknown))
  }
  const rest = pairs
    .filter(({name}) => name !== 'user' && name !== 'database' && !name.startsWith(PROTOCOL_OPTION))
    .map(({name, value}) => `${name}\0${value}\0`)
  return {protocol, user, database: parameter('database') || undefined, rest: Buffer.from(rest.join(''), 'latin1')}
}

/** Gives the keys of a client that knows the password. `getVerifier` is not asked for one that hangs up first. */
export async function checkPassword(client: Wire, user: string, getVerifier: () => Promise<string>): Promise<Keys> {
  const ask = async (code: number, text: string): Promise<string> => {
    client.send(message('R', int32(code), text))
    const {type, body} = await readMessage(client)
    if (type !== 'p') throw violation('A password message was expected.')
    return body.toString('latin1')
  }
  const first = await ask(AUTHENTICATION.sasl, `${MECHANISM}\0\0`)
  if (!first.startsWith(`${MECHANISM}\0`)) throw violation(`The only way to log in is ${MECHANISM}.`)
  const {serverFirst, verify} = challenge(await getVerifier(), first.slice(MECHANISM.length + 5))
  const proven = verify(await ask(AUTHENTICATION.saslContinue, serverFirst))
  if (!proven) throw new Refusal(SQLSTATE.wrongPassword, `password authentication failed for user "${user}"`)
  client.send(message('R', int32(AUTHENTICATION.saslFinal), proven.serverFinal))
  return proven.keys
}
