// SCRAM-SHA-256 (RFC 5802 and 7677), both sides. A client's proof reveals its key to whoever holds the verifier, and
// that key opens any server with the same verifier. So the proxy can log in for a role whose password it never sees.
import {createHash, createHmac, pbkdf2, randomBytes, timingSafeEqual} from 'node:crypto'
import {promisify} from 'node:util'
import {violation} from './messages.ts'

export const MECHANISM = 'SCRAM-SHA-256'
const ITERATIONS = 4096

export interface Keys {
  clientKey: Buffer
  serverKey: Buffer
}

/** Messages are held as Latin-1, a character for each byte that was sent. */
const hmac = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text, 'latin1').digest()
const sha256 = (bytes: Buffer): Buffer => createHash('sha256').update(bytes).digest()
const xor = (a: Buffer, b: Buffer): Buffer => Buffer.from(a.map((byte, index) => byte ^ (b[index] ?? 0)))
const fromBase64 = (text = ''): Buffer => Buffer.from(text, 'base64')
const newNonce = (): string => randomBytes(18).toString('base64')

export async function deriveKeys(password: string, salt: Buffer, iterations: number): Promise<Keys> {
  const salted = await promisify(pbkdf2)(prepare(password), salt, iterations, 32, 'sha256')
  return {clientKey: hmac(salted, 'Client Key'), serverKey: hmac(salted, 'Server Key')}
}

/** SASLprep's mappings, which change no ASCII password. */
function prepare(password: string): string {
  const invisible = /[\u00ad\u1806\u2060\ufeff]|\u034f|\u200c|\u200d|[\u180b-\u180d]|[\ufe00-\ufe0f]/g
  return password
    .replace(/[\p{Zs}\u200b]/gu, ' ')
    .replace(invisible, '')
    .normalize('NFKC')
}

/** A verifier in the form that pg_authid has. With no password, it is one that nothing matches. */
export async function makeVerifier(password: string | undefined, salt: Buffer): Promise<string> {
  const {clientKey, serverKey} = password
    ? await deriveKeys(password, salt, ITERATIONS)
    : {clientKey: randomBytes(32), serverKey: randomBytes(32)}
  const [encodedSalt, stored, server] = [salt, sha256(clientKey), serverKey].map((bytes) => bytes.toString('base64'))
  return `${MECHANISM}$${ITERATIONS}:${encodedSalt}$${stored}:${server}`
}

export interface Challenge {
  serverFirst: string
  /** Gives `undefined` for a wrong password. */
  verify(clientFinal: string): {serverFinal: string; keys: Keys} | undefined
}

/** The server's side. */
export function challenge(verifier: string, clientFirst: string): Challenge {
  const [, iterations, salt, stored, server] = verifier.split(/[$:]/)
  const [storedKey, serverKey] = [fromBase64(stored), fromBase64(server)]
  // The name plays no part, and asyncpg does not escape the comma in `instance:NAME,gitref:REF`.
  const [, header = '', bare, clientNonce] = /^([ny],,)(n=.*?,r=([!-+\--~]+)(?:,.*)?)$/s.exec(clientFirst) ?? []
  if (!clientNonce) throw violation('The first SCRAM message is malformed, or asks for channel binding.')
  const nonce = clientNonce + newNonce()
  const serverFirst = `r=${nonce},s=${salt},i=${iterations}`
  return {
    serverFirst,
    verify(clientFinal) {
      const [, withoutProof = '', proof] = /^(.*),p=([\w+/]{43}=)$/.exec(clientFinal) ?? []
      if (!`${withoutProof},`.startsWith(`c=${btoa(header)},r=${nonce},`)) {
        throw violation('The last SCRAM message is malformed.')
      }
      const transcript = `${bare},${serverFirst},${withoutProof}`
      const clientKey = xor(fromBase64(proof), hmac(storedKey, transcript))
      if (!timingSafeEqual(sha256(clientKey), storedKey)) return undefined
      return {serverFinal: `v=${hmac(serverKey, transcript).toString('base64')}`, keys: {clientKey, serverKey}}
    },
  }
}

export interface Attempt {
  clientFirst: string
  /** `serverFinal` is what a server that knows the password will answer. */
  prove(serverFirst: string): Promise<{clientFinal: string; serverFinal: string}>
}

/** The client's side. */
export function attempt(keysFor: (salt: Buffer, iterations: number) => Promise<Keys>): Attempt {
  const clientNonce = newNonce()
  const bare = `n=,r=${clientNonce}`
  return {
    clientFirst: `n,,${bare}`,
    async prove(serverFirst) {
      const [, nonce, salt, iterations] = /^r=([^,]+),s=([^,]+),i=(\d+)/.exec(serverFirst) ?? []
      if (!nonce?.startsWith(clientNonce)) throw violation("The database's SCRAM message is malformed.")
      const {clientKey, serverKey} = await keysFor(fromBase64(salt), Number(iterations))
      const withoutProof = `c=${btoa('n,,')},r=${nonce}`
      const transcript = `${bare},${serverFirst},${withoutProof}`
      const proof = xor(clientKey, hmac(sha256(clientKey), transcript))
      return {
        clientFinal: `${withoutProof},p=${proof.toString('base64')}`,
        serverFinal: `v=${hmac(serverKey, transcript).toString('base64')}`,
      }
    },
  }
}
