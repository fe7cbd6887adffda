import fc from 'fast-check'
import {describe, expect, test} from 'vitest'
import {Activity} from '../../../src/server/proxy/activity.ts'
import {message} from '../../../src/server/proxy/messages.ts'

describe('a session is idle', () => {
  // Words alternate: the client's messages, then the server's, where I and T are ReadyForQuery with that status.
  test.for([
    ['before any request', '', true],
    ['not during a query', 'Q D', false],
    ['after its answer', 'Q DCI', true],
    ['not in a transaction', 'Q CT', false],
    ['not while a second query waits', 'QQ CI', false],
    ['not before a Sync', 'PBEH 12DC', false],
    ['not when more follows a Sync', 'PBESPBE 12CI', false],
    ['after a pipeline', 'PBESPBES 12CI12CI', true],
    ['after a COPY', 'Q G ddc CI', true],
    ['after a COPY whose first Sync the server ignored', 'PBES 12G ddcS CI', true],
    ['not before the Sync that ends a COPY', 'PBES 12G ddc C', false],
    ['after a COPY that failed early', 'Q GEI ddc', true],
    ['not during a query after such a COPY', 'PBES 12GEI dcS I Q', false],
  ])('%s', ([, script, expected]) => {
    const check = (body, chunkLength) => {
      const activity = new Activity()
      for (const [turn, letters] of script.split(' ').entries()) {
        const encode = (type) => (turn % 2 && 'IT'.includes(type) ? message('Z', type) : message(type, body))
        const bytes = Buffer.concat([...letters].map(encode))
        for (let at = 0; at < bytes.length; at += chunkLength) {
          const chunk = bytes.subarray(at, at + chunkLength)
          // What lies past the given length is left over from an earlier read.
          activity[turn % 2 ? 'fromServer' : 'fromClient'].feed(Buffer.concat([chunk, message('Z', 'I')]), chunk.length)
        }
      }
      expect(activity.isIdle).toBe(expected)
    }
    fc.assert(fc.property(fc.uint8Array({maxLength: 300, size: 'max'}), fc.integer({min: 1, max: 64}), check), {
      seed: 9,
      numRuns: 30,
    })
  })

  test('not in the middle of a message', () => {
    const activity = new Activity()
    activity.fromServer.feed(message('A', 'news'), 6)
    expect(activity.isIdle).toBe(false)
  })
})
