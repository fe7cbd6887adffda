import fc from 'fast-check'
import {expect, test} from 'vitest'
import {csvRecords, quoted, unquoted} from '../../../src/workflows/observe/csv.ts'
import {compileMask} from '../../../src/workflows/observe/masking.ts'
import {configOf} from '../../config/config-of.ts'

const EMAIL = String.raw`(?P<user>\w+)@(\w+)\.com`
const braced = (name) => `\${${name}}`

test.each([
  [EMAIL, '***@$2', 'to ***@shop, ***@b'],
  [EMAIL, '$user', 'to ann, a'],
  [EMAIL, `${braced('user')}x${braced(2)}y`, 'to annxshopy, axby'],
  [EMAIL, '[$1x|$userx|$3|$01|$constructor]', 'to [||||], [||||]'],
  [EMAIL, '$$1 $& $ ${ $', 'to $1 $& $ ${ $, $1 $& $ ${ $'],
  [EMAIL, '<$0>', 'to <ann@shop.com>, <a@b.com>'],
  ['(x)?ann', '[$1]', 'to []@shop.com, a@b.com'],
  ['(?i)^TO|[[:punct:]]', '', ' annshopcom abcom'],
  ['[^,]*', '#', '#,#'],
])('the rule %s with the template %s', async (pattern, template, expected) => {
  expect((await compileMask({[pattern]: template}))('to ann@shop.com, a@b.com')).toBe(expected)
})

test('rules apply in order, and keep characters whole', async () => {
  expect((await compileMask({a: 'b', 'b+': 'c'}))('ab 😀')).toBe('c 😀')
  expect((await compileMask({'x*': '-'}))('😀é')).toBe('-😀-é-')
})

test('a pattern that RE2 does not have is named', async () => {
  await expect(compileMask({'a(?=b)': ''})).rejects.toMatchObject({
    code: 'CONFIG_INVALID',
    message: expect.stringContaining('"a(?=b)"'),
  })
})

test('both spellings and both files add up, and a rule with no template still applies', () => {
  const project = 'observer:\n  replacementRules: {a: x}\n  replacement_rules:\n    b:\n'
  const {config, warnings} = configOf(project, {local: `observer: {replacementRules: {c: "${braced('name')}"}}`})
  expect(config.observer.replacement_rules).toEqual({a: 'x', b: '', c: braced('name')})
  expect(warnings).toEqual([])
})

test('CSV records are read whatever they hold and wherever the chunks end', async () => {
  const field = fc.string({unit: fc.constantFrom('"', ',', '\n', '\r', 'a', 'é')})
  const records = fc.array(fc.array(field, {minLength: 1}))
  const property = fc.asyncProperty(records, fc.integer({min: 1, max: 9}), async (written, size) => {
    const text = `${written.map((fields) => `${fields.map(quoted).join(',')}\n`).join('')}"cut short\n`
    const read = []
    for await (const fields of csvRecords(text.match(new RegExp(`.{1,${size}}`, 'gs')))) read.push(fields.map(unquoted))
    expect(read).toEqual(written)
  })
  await fc.assert(property, {seed: 8})
})
