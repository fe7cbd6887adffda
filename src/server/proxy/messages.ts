// The few messages of PostgreSQL's protocol that the proxy reads or writes itself.
import type {Wire} from './wire.ts'

/** PostgreSQL's own limit for a startup packet. Ours holds for each message until the password is proven. */
export const LONGEST_PACKET = 10_000

export const REQUEST = {cancel: 80_877_102, tls: 80_877_103, gssEncryption: 80_877_104}
export const AUTHENTICATION = {ok: 0, cleartext: 3, md5: 5, sasl: 10, saslContinue: 11, saslFinal: 12}

export const SQLSTATE = {
  rejected: '08004',
  connectionFailure: '08006',
  protocolViolation: '08P01',
  notSupported: '0A000',
  notAuthorized: '28000',
  wrongPassword: '28P01',
  tooManyConnections: '53300',
  limitExceeded: '53400',
  adminShutdown: '57P01',
  cannotConnectNow: '57P03',
}

export interface Message {
  type: string
  body: Buffer
}

/** A reason to end a connection, which the client gets as a PostgreSQL error. */
export class Refusal extends Error {
  constructor(
    readonly sqlstate: string,
    message: string,
    readonly hint?: string,
  ) {
    super(message)
  }
}

export function int32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4)
  bytes.writeUInt32BE(value)
  return bytes
}

/** A message with no type byte, as a connection's first is. */
export function packet(...parts: (Buffer | string)[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)))
  return Buffer.concat([int32(body.length + 4), body])
}

export function message(type: string, ...parts: (Buffer | string)[]): Buffer {
  return Buffer.concat([Buffer.from(type), packet(...parts)])
}

export function fatal({sqlstate, message: text, hint}: Refusal): Buffer {
  const fields = {S: 'FATAL', V: 'FATAL', C: sqlstate, M: `pgbranch: ${text}`, H: hint}
  const written = Object.entries(fields).map(([code, value]) => (value ? `${code}${value.replaceAll('\0', '')}\0` : ''))
  return message('E', ...written, '\0')
}

/** One field of an ErrorResponse. */
export function errorField({body}: Message, code: 'C' | 'M' | 'H'): string | undefined {
  const fields = body.toString().split('\0')
  return fields.find((field) => field.startsWith(code))?.slice(1)
}

export async function readMessage(wire: Wire, longest: number = LONGEST_PACKET): Promise<Message> {
  const header = await wire.read(5)
  const length = header.readUInt32BE(1)
  if (length < 4 || length > longest) throw violation(`A message before login must have 4 to ${longest} bytes.`)
  return {type: header.toString('latin1', 0, 1), body: await wire.read(length - 4)}
}

export function violation(problem: string): Refusal {
  return new Refusal(SQLSTATE.protocolViolation, problem)
}
