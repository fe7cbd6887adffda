import {readFileSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {checkout} from '../support/sandbox.ts'

const read = (path) => readFileSync(join(checkout, path), 'utf8')
const shipped = JSON.parse(read('schema/pgbranch.schema.json'))

function keysOf({properties = {}, items, anyOf = []}) {
  const inner = [...Object.values(properties), ...anyOf, ...(items ? [items] : [])]
  return [...Object.entries(properties), ...inner.flatMap(keysOf)]
}

test('the shipped schema describes every key to an editor', () => {
  expect(keysOf(shipped).filter(([, {description}]) => !description)).toEqual([])
  expect(shipped.properties.behavior.properties.naming_strategy).toMatchObject({
    default: 'prefix',
    enum: ['prefix', 'suffix', 'replace', null],
  })
})
