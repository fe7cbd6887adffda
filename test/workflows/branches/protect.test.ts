import {describe, expect, test} from 'vitest'
import {MINUTE} from '../../../src/support/units.ts'
import {leaseEnd, parseLease} from '../../../src/workflows/branches/protect.ts'
import {configOf} from '../../config/config-of.ts'

describe('leases', () => {
  const minutesOf = (text, leases = {}) => {
    const end = leaseEnd(configOf(JSON.stringify({server: {leases}})).config, parseLease(text))
    return end === undefined || end === 'forever' ? end : Math.round((Date.parse(end) - Date.now()) / MINUTE)
  }

  test('are the default, minutes, forever or none, and the maximum caps them all', () => {
    const asked = ['True', '1', '90', '2h', '0', 'false']
    expect(asked.map((text) => minutesOf(text))).toEqual([1440, 1, 90, 120, 'forever', undefined])
    expect(asked.map((text) => minutesOf(text, {max: '1h'}))).toEqual([60, 1, 60, 60, 60, undefined])
    expect(minutesOf('true', {default: 0})).toBe('forever')
  })

  test.for(['', '-5', 'soon', '9'.repeat(30)])('"%s" is none', (text) => {
    expect(() => parseLease(text)).toThrow(/not a lease/)
  })
})
