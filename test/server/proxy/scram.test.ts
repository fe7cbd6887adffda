import {createHash, createHmac} from 'node:crypto'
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

  test.for(['postgres@功能', 'instance:a,gitref:b'])('a client may repeat the user name %s as it is', async (user) => {
    const {clientKey} = await deriveKeys('secret', salt, 4096)
    const bare = `n=${user},r=abc`
    const server = challenge(await makeVerifier('secret', salt), Buffer.from(`n,,${bare}`).toString('latin1'))
    const withoutProof = `c=biws,${server.serverFirst.split(',')[0]}`
    const signature = createHmac('sha256', createHash('sha256').update(clientKey).digest())
      .update(`${bare},${server.serverFirst},${withoutProof}`)
      .digest()
    const proof = Buffer.from(clientKey.map((byte, index) => byte ^ signature[index]))
    expect(server.verify(`${withoutProof},p=${proof.toString('base64')}`)?.keys.clientKey).toEqual(clientKey)
  })

  test('nothing matches the verifier of a role with no password', async () => {
    const {keys} = await logIn(await makeVerifier('', salt), (...args) => deriveKeys('', ...args))
    expect(keys).toBeUndefined()
  })
})
