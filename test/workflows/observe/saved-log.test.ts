import {mkdtempSync, readFileSync, rmSync, writeFileSync} from 'node:fs'
import {tmpdir} from 'node:os'
import {join} from 'node:path'
import {expect, onTestFinished, test} from 'vitest'
import {quoted} from '../../../src/workflows/observe/csv.ts'
import {saveLog} from '../../../src/workflows/observe/saved-log.ts'
import {shortened} from '../../../src/workflows/observe/statements.ts'

function record({session = 'a', severity = 'LOG', message = '', context = '', query = ''}) {
  const fields = {5: session, 11: severity, 13: quoted(message), 18: quoted(context), 19: quoted(query)}
  return `${Object.assign(Array(26).fill(''), fields).join(',')}\n`
}

async function save(records, sampled = []) {
  const folder = mkdtempSync(join(tmpdir(), 'pgbranch-log-'))
  onTestFinished(() => rmSync(folder, {recursive: true}))
  writeFileSync(join(folder, 'raw'), records.map(record).join(''))
  const mask = (text) => text.replaceAll('ann@hidden.example', '***')
  const {file, statements} = await saveLog(join(folder, 'raw'), join(folder, 'saved'), mask, sampled)
  return {log: readFileSync(file, 'utf8'), statements}
}

test('JSON that the server cut short, at either end, does not escape the rules', async () => {
  const contexts = ['JSON data, line 1: ...n@hidden.example", oops', 'JSON data, line 1: {"ann@hidden...']
  const {log} = await save(contexts.map((context) => ({severity: 'ERROR', context})))
  expect(log).not.toContain('hidden')
})

test('a duration that log_statement parts from its statement is joined to it', async () => {
  const {statements} = await save([
    {message: "statement: SELECT 'ann@hidden.example'"},
    {session: 'b', message: 'execute <unnamed>: SELECT 2'},
    {message: 'duration: 30.5 ms'},
    {session: 'b', message: 'duration: 7 ms'},
  ])
  expect(statements).toEqual([
    {sql: "SELECT '***'", duration_ms: 30.5},
    {sql: 'SELECT 2', duration_ms: 7},
  ])
})

test('a statement that failed is among the slowest, however long its text', async () => {
  const query = `SELECT ${'1 + '.repeat(1000)}1 / 0`
  const sampled = [{sql: shortened(query), duration_ms: 900}]
  expect((await save([{severity: 'ERROR', query}], sampled)).statements).toEqual(sampled)
})
