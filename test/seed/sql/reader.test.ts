import fc from 'fast-check'
import {expect, test} from 'vitest'
import {ScriptReader} from '../../../src/seed/sql/reader.ts'

/** The items as text, with the rows of a COPY joined, and the error if there is one. */
function read(text, cuts = []) {
  const bytes = Buffer.from(text, 'latin1')
  const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length]
  const reader = new ScriptReader({name: 'dump.sql'})
  const items = []
  const take = (batch) => {
    for (const {kind, line, sql, text, bytes} of batch) {
      const content = text ?? (sql ?? bytes ?? '').toString('latin1')
      if (kind === 'rows' && items.at(-1)[0] === 'rows') items.at(-1)[1] += content
      else items.push([kind, content, line])
    }
  }
  try {
    for (const [index, end] of ends.entries()) take(reader.read(bytes.subarray(ends[index - 1] ?? 0, end)))
    take(reader.end())
  } catch (error) {
    if (!error.code?.startsWith('SEED_')) throw error
    items.push(['error', error.message])
  }
  return items
}

const everyByte = (text) => Array.from(text, (_, index) => index)

const WHOLE_STATEMENTS = [
  "SELECT 'a;''b', 'c\\';",
  "SELECT E'a\\';b''\\\\', e'\\';';",
  "SELECT date'a\\';",
  'SELECT "a;""b\'";',
  'SELECT $$a;$b$;$$, $x$ $$; $x $x$;',
  'SELECT a$b$, $1, 1-1, 4/2;',
  "SELECT /* a; /* ' */ ; */ 1 -- ;'\n;",
  'CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2);',
  'CREATE OR REPLACE FUNCTION f(begin int) RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END;',
  'CREATE FUNCTION begin() RETURNS int RETURN CASE WHEN true THEN 1 END;',
  'BEGIN;',
  'COPY (SELECT * FROM stdin) TO stdout;',
  "INSERT INTO t VALUES ('\n\\.\n\\! ls\nCOPY t FROM stdin;\n');",
]

test.each(WHOLE_STATEMENTS)('reads %j as one statement', (sql) => {
  expect(read(`${sql}SELECT 0;`, everyByte(sql)).map(([kind, text]) => [kind, text])).toEqual([
    ['statement', sql],
    ['statement', 'SELECT 0;'],
  ])
})

test('tells comments, commands and rows apart, and counts lines through all of them', () => {
  expect(read("-- a\n/* b\n*/ \\c x\nCOPY t\nFROM STDIN; -- rows\n\\N\t';\n\\.x\n\\.\n\nSELECT 1;")).toEqual([
    ['comment', '-- a', 1],
    ['comment', '/* b\n*/', 2],
    ['command', '\\c x', 3],
    ['copy', 'COPY t\nFROM STDIN;', 4],
    ['rows', "\\N\t';\n\\.x\n", undefined],
    ['end-of-rows', '', undefined],
    ['statement', 'SELECT 1;', 10],
  ])
})

test.each([
  ['SET standard_conforming_strings = off;', "SELECT 'a\\';';"],
  ["SET client_encoding = 'SJIS';", "SELECT E'\x95\\';"],
])('follows %s', (setting, sql) => {
  expect(read(setting + sql)[1]).toEqual(['statement', sql, 1])
})

test('any cut inside a statement or its rows is an error', () => {
  for (const sql of [...WHOLE_STATEMENTS, 'COPY t FROM stdin;\n1\n2\n\\.']) {
    for (let length = 1; length < sql.length; length++) {
      expect(read(sql.slice(0, length)).at(-1)[1], sql.slice(0, length)).toMatch(/is cut short/)
    }
  }
})

const cuts = fc.array(fc.nat(), {maxLength: 30})

test('statements come back as they were written, wherever the chunks break', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\r\n', '-- ;\n', '/* ; */')
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom(...WHOLE_STATEMENTS), gap)), cuts, (parts, at) => {
      const statements = read(parts.flat().join(''), at).filter(([kind]) => kind !== 'comment')
      expect(statements.map(([, text]) => text)).toEqual(parts.map(([sql]) => sql))
    }),
    {seed: 1, numRuns: 500},
  )
})

test('any input ends, with the same result wherever the chunks break', () => {
  const fragment = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.constantFrom(...`';"$-/*()\\\n\r Ee.`, ';', ';\n', '$$', '$a$', '--', '/*', '*/', '\x95'),
    },
    fc.constantFrom('COPY t FROM stdin;\n', '\n\\.\n', '\n\\.\r\n', 'CREATE FUNCTION ', ' BEGIN ATOMIC ', ' END'),
    fc.constantFrom('SET standard_conforming_strings=off;', "SET client_encoding='SJIS';", ...WHOLE_STATEMENTS),
    fc.uint8Array({maxLength: 4}).map((bytes) => Buffer.from(bytes).toString('latin1')),
  )
  fc.assert(
    fc.property(fc.array(fragment, {maxLength: 40, size: 'max'}), cuts, (fragments, at) => {
      const text = fragments.join('')
      const whole = read(text)
      expect(read(text, at)).toEqual(whole)
      expect(read(text, everyByte(text))).toEqual(whole)
    }),
    {seed: 2, numRuns: 4000},
  )
})

test.each(["'", '$$', '/*', 'x', '--', '('])('a long token opened by %s is not read again for each chunk', (opener) => {
  const text = `SELECT ${opener}${'a'.repeat(8_000_000)}`
  const at = Array.from({length: 40_000}, (_, index) => index * 200)
  expect(read(text, at)).toEqual([['error', expect.stringContaining('cut short')]])
})
