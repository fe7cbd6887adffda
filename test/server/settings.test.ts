import fc from 'fast-check'
import {describe, expect, test} from 'vitest'
import {readSettings} from '../../src/server/settings.ts'
import {formatListenAddress, parseListenAddress} from '../../src/support/listen-address.ts'
import {configOf} from '../config/config-of.ts'
import {selfSign} from '../rigs/certificate.ts'
import {createSandbox} from '../support/sandbox.ts'

const SEEDED = {seed: 9, numRuns: 200}

describe('settings', () => {
  const read = (server, options = {}, folder = '/') =>
    readSettings({config: configOf(JSON.stringify({server})).config, folder}, options)

  test('an address survives being written and read', () => {
    const address = fc.record({host: fc.oneof(fc.ipV4(), fc.ipV6(), fc.domain()), port: fc.nat(65_535)})
    const roundTrip = (given) => {
      expect(parseListenAddress(formatListenAddress(given))).toEqual({...given})
    }
    fc.assert(fc.property(address, roundTrip), SEEDED)
    expect(['5432', ':5432', 'a:65536', '::1:5'].map(parseListenAddress).map(Boolean)).toEqual([
      true,
      false,
      false,
      false,
    ])
  })

  // Nothing here listens: these are the checks that come before it.
  test('an address beyond loopback needs TLS and a token, or --insecure', async () => {
    await using sandbox = await createSandbox()
    const {key, certificate} = await selfSign(sandbox, 'localhost')
    const tls = {cert_file: certificate, key_file: key}
    for (const listen of ['127.0.0.2:1', '[::1]:1', 'LocalHost:1']) expect(read({listen}).listen.port).toBe(1)
    for (const exposed of [{listen: '0.0.0.0:1'}, {http: '[::]:1'}, {listen: '127.0.0.1.example:1'}]) {
      expect(() => read(exposed)).toThrow(/needs TLS .* and an API token/)
      expect(() => read({...exposed, tls})).toThrow(/needs an API token/)
      expect(() => read({...exposed, api_token: 't'})).toThrow(/needs TLS/)
      expect(read({...exposed, tls, api_token: 't'}).proxy.tlsRequired.elsewhere).toBe(true)
      expect(read(exposed, {insecure: true}).proxy.tlsRequired.elsewhere).toBe(false)
    }
    expect(() => read({}, {listen: {host: '0.0.0.0', port: 1}})).toThrow(/needs TLS/)
    expect(() => read({tls: {...tls, key_file: certificate}})).toThrow(/cannot be used/)
  })

  test.for([
    [{tls: {cert_file: 'a'}}, /both cert_file and key_file/],
    [{sweep_interval: false}, /above 0/],
    [{refresh: {schedule: '0 3 * * *'}}, /nothing to refresh from/],
    [{webhooks: [{secret: 'a'}]}, /has no url/],
    [{webhooks: [{url: 'ftp://a'}]}, /must be an http/],
    [{webhooks: [{url: 'http://a', secret: 'a\nb'}]}, /printable ASCII/],
    [{webhooks: [{url: '${UNSET_URL}'}]}, /needs UNSET_URL/],
  ])('%j is refused', ([server, reason]) => {
    expect(() => read(server)).toThrow(reason)
  })
})
