import fc from 'fast-check'
import {expect, test} from 'vitest'
import {candidateNames} from '../../../src/backends/template/names.ts'

test.each([
  ['prefix', 'pgbranch_feature_a_b$'],
  ['suffix', 'feature_a_b$_pgbranch'],
  ['replace', 'feature_a_b$'],
])('the %s strategy gives %s', (strategy, name) => {
  expect(candidateNames('Feature/-A.é-B$', {prefix: 'pgbranch', strategy}, 'salt')[0]).toBe(name)
})

test('every name fits in 63 bytes, and two branches never share a hashed one', () => {
  const text = fc.string({unit: 'grapheme', minLength: 1, maxLength: 90, size: 'max'})
  const naming = fc.record({prefix: text, strategy: fc.constantFrom('prefix', 'suffix', 'replace')})
  const property = fc.property(text, naming, (stem, naming) => {
    const [one, other] = [`${stem}-`, `${stem}/`].map((branch) => candidateNames(branch, naming, 'salt'))
    for (const name of one) expect(Buffer.from(name).subarray(0, 63).toString()).toBe(name)
    expect(new Set([...one.slice(-2), ...other.slice(-2)]).size).toBe(4)
  })
  fc.assert(property, {seed: 1})
})
