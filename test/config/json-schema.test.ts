import {readFileSync} from 'node:fs'
import {join} from 'node:path'
import Ajv from 'ajv'
import {expect, test} from 'vitest'
import {parse} from 'yaml'
import {checkout} from '../support/sandbox.ts'
import {configOf} from './config-of.ts'

const read = (path) => readFileSync(join(checkout, path), 'utf8')
const shipped = JSON.parse(read('schema/pgbranch.schema.json'))

function keysOf({properties = {}, items, anyOf = [], $defs = {}}) {
  const inner = [...Object.values({...properties, ...$defs}), ...anyOf, ...(items ? [items] : [])]
  return [...Object.entries(properties), ...inner.flatMap(keysOf)]
}

test('the shipped schema describes every key to an editor', () => {
  expect(keysOf(shipped).filter(([, {description}]) => !description)).toEqual([])
  expect(shipped.properties.behavior.properties.naming_strategy).toMatchObject({
    default: 'prefix',
    enum: ['prefix', 'suffix', 'replace', null],
  })
})

const validate = new Ajv({strict: false, allErrors: true}).compile(shipped)
const complaints = (yaml) => (validate(parse(yaml)) ? [] : validate.errors.map(({instancePath}) => instancePath))

test('it objects to a wrong key or value, but not to an empty one or a list of one', () => {
  expect(complaints('{git: {main: x}, behavior: {max_branches: -1}}')).toEqual(['/git', '/behavior/max_branches'])
  expect(complaints('{git: ~, post_commands: ~, seed: {mask: {a.b: NULL}, after: x.sql}}')).toEqual([])
})

const PAGES = ['configuration', 'post-commands', 'coming-from-rust', 'template', 'remote-backends', 'seeding']

test.each(PAGES)('the samples in docs/%s.md satisfy both the schema and pgbranch', (page) => {
  const samples = [...read(`docs/${page}.md`).matchAll(/^```yaml\n(.*?)^```/gms)].map(([, yaml]) => yaml)
  expect(samples).not.toEqual([])
  expect(samples.flatMap((yaml) => [...complaints(yaml), ...configOf(yaml).warnings])).toEqual([])
})
