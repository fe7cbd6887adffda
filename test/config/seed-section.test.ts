import {expect, test} from 'vitest'
import {configOf} from './config-of.ts'

test("a mask written as YAML's null is SQL's NULL", () => {
  const {config} = configOf('seed:\n  from: ~\n  mask:\n    a.b: NULL\n    a.c: ~\n    a.d:\n')
  expect(config.seed).toEqual({mask: {'a.b': 'NULL', 'a.c': 'NULL', 'a.d': 'NULL'}, rename: {}, after: [], keep: 3})
})
