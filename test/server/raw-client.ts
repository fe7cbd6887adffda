// A client that says exactly what a test tells it to, for what no driver would send.
import {errorField, int32, message, packet, readMessage} from '../../src/server/proxy/messages.ts'
import {attempt, deriveKeys, MECHANISM} from '../../src/server/proxy/scram.ts'
import {Wire} from '../../src/server/proxy/wire.ts'

export function startupPacket(user, {minor = 0, database = 'shop', more = ''} = {}) {
  return packet(int32((3 << 16) + minor), `user\0${user}\0database\0${database}\0${more}\0`)
}

export function rawClient({port, login}) {
  const wire = Wire.connect({host: '127.0.0.1', port})
  const client = {
    wire,
    next: () => readMessage(wire),
    /** The messages up to one of that type, by type. An error on the way is thrown. */
    async until(type) {
      const seen = {}
      while (!seen[type]) {
        const received = await client.next()
        seen[received.type] = received
        if (received.type === 'E' && type !== 'E') throw new Error(errorField(received, 'M'))
      }
      return seen
    },
    async error() {
      const {E} = await client.until('E')
      return {code: errorField(E, 'C'), message: errorField(E, 'M')}
    },
    /** Goes on from the startup packet until the session is ready. */
    async logIn() {
      const before = await client.until('R')
      const {clientFirst, prove} = attempt((salt, iterations) => deriveKeys(login.password, salt, iterations))
      wire.send(message('p', `${MECHANISM}\0`, int32(clientFirst.length), clientFirst))
      wire.send(message('p', (await prove((await client.next()).body.toString('latin1', 4))).clientFinal))
      return {...before, ...(await client.until('Z'))}
    },
    [Symbol.dispose]: () => wire.close(),
  }
  return client
}
