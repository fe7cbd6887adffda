import fc from 'fast-check'
import {expect, test} from 'vitest'
import {remoteName} from '../../../src/backends/remote/names.ts'

const copy = '0123456789ab'

test('a remote name stays readable', () => {
  expect(remoteName({copy, branch: 'Feature/Café_menu'})).toBe(`pgb-feature-cafe-menu-${copy}`)
  expect(remoteName({copy, branch: '功能/登录'})).toBe(`pgb-${copy}`)
})

test('any Git name gives one that every service allows, and that ends in the id of its copy', () => {
  const property = fc.property(fc.string({unit: 'binary', maxLength: 250, size: 'max'}), (branch) => {
    expect(remoteName({copy, branch})).toMatch(new RegExp(`^pgb[a-z0-9-]{0,24}-${copy}$`))
  })
  fc.assert(property, {seed: 1})
})
