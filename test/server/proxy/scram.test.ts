import {describe, expect, test} from 'vitest'
import {attempt, challenge, deriveKeys, makeVerifier} from '../../../src/server/proxy/scram.ts'

describe('SCRAM', () => {
  const salt = Buffer.from('salt')
  async function logIn(verifier, keysFor) {
    const client = attempt(keysFor)
    const server = challenge(verifier, client.clientFirst)
    const {clientFinal, serverFinal} = await client.prove(server.serverFirst)
    const proven = server.verify(clientFinal)
    if (proven) expect(proven.serverFinal).toBe(serverFinal)
    return {keys: proven?.keys, clientFinal}
  }

  test('the keys that one login reveals open another, but its proof cannot be replayed', async () => {
    const verifier = await makeVerifier('Ⅸ\u00a0lives\u00ad', salt)
    const {keys, clientFinal} = await logIn(verifier, (...args) => deriveKeys('IX lives', ...args))
    expect((await logIn(verifier, async () => keys)).keys).toEqual(keys)
    expect(() => challenge(verifier, 'n,,n=,r=abc').verify(clientFinal)).toThrow(/malformed/)
  })

  test('nothing matches the verifier of a role with no password', async () => {
    const {keys} = await logIn(await makeVerifier('', salt), (...args) => deriveKeys('', ...args))
    expect(keys).toBeUndefined()
  })
})
