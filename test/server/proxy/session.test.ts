import {once} from 'node:events'
import {connect, createServer} from 'node:net'
import {buffer} from 'node:stream/consumers'
import {expect, onTestFinished, test} from 'vitest'
import {fatal, Refusal} from '../../../src/server/proxy/messages.ts'
import {Session} from '../../../src/server/proxy/session.ts'
import {Wire} from '../../../src/server/proxy/wire.ts'
import {MEGABYTE} from '../../../src/support/units.ts'

/** A wire, and the socket at its other end, which reads nothing until it is asked to. */
async function pair() {
  const listener = createServer({pauseOnConnect: true})
  await once(listener.listen(0, '127.0.0.1'), 'listening')
  const peer = connect(listener.address().port, '127.0.0.1')
  const [accepted] = await once(listener, 'connection')
  listener.close()
  onTestFinished(() => void peer.destroy())
  return {wire: Wire.accept(accepted), peer}
}

test('an idle session is closed only once a slow reader has been sent all of its answer', async () => {
  const [client, database] = [await pair(), await pair()]
  const answer = Buffer.alloc(32 * MEGABYTE)
  const session = new Session(client.wire, {wire: database.wire, welcome: answer}, {})
  const reason = new Refusal('57P01', 'Stopping.')
  session.closeWhenIdle(reason)
  expect(client.wire.isOpen).toBe(true)
  expect((await buffer(client.peer)).subarray(answer.length)).toEqual(fatal(reason))
  await session.ended
})
