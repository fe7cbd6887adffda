import {createReadStream, createWriteStream, rmSync} from 'node:fs'
import {join} from 'node:path'
import {pipeline} from 'node:stream/promises'
import {makePrivateFolder} from '../../state/home.ts'
import {randomId} from '../../state/ids.ts'
import {listIfPresent} from '../../support/files.ts'
import {csvRecords, quoted, unquoted} from './csv.ts'
import type {Mask} from './masking.ts'
import {SlowestStatements, type Statement, shortened} from './statements.ts'

const LOGS_KEPT = 10

const SESSION = 5
const SEVERITY = 11
const MESSAGE = 13
const DETAIL = 14
const CONTEXT = 18
const QUERY = 19
const APPLICATION = 22
/** message, detail, hint, internal_query, context and query. Context too, as it quotes statements and rows of COPY. */
const MASKED = [MESSAGE, DETAIL, 15, 16, CONTEXT, QUERY]
/** How the server marks a value that it has cut short, which a rule might then not match. JSON is cut at both ends. */
const CUT_VALUE = /\.\.\.["',)]|^JSON data, line \d+: .*\.\.\./m

const TIMED = /^"duration: ([\d.]+) ms(?: {2}statement| {2}execute|("$))/
/** Where a role or a session sets log_statement, a statement comes first and its duration in a record of its own. */
const UNTIMED = /^"(?:statement:|execute) /
/** It is lenient, as a rule may have changed these words too. */
const BEFORE_THE_SQL = /^(?:duration: .*? {2})?(?:statement|execute [^:]*): /

/**
 * Copies the server's CSV log into `folder`, masked, and finds the slowest statements in it. The log has no duration for
 * one that failed, so that is taken from those that were `sampled`.
 */
export async function saveLog(
  rawFile: string,
  folder: string,
  mask: Mask | undefined,
  sampled: Statement[],
): Promise<{file: string; statements: Statement[]}> {
  const slowest = new SlowestStatements()
  const untimed = new Map<string | undefined, string | undefined>()
  async function* maskRecords(chunks: AsyncIterable<string>): AsyncGenerator<string> {
    for await (const fields of csvRecords(chunks)) {
      if (unquoted(fields[APPLICATION]) === 'pgbranch') continue
      const [, duration, standsAlone] = TIMED.exec(fields[MESSAGE] ?? '') ?? []
      const isUntimed = UNTIMED.test(fields[MESSAGE] ?? '')
      if (mask) maskFields(fields, mask)
      const failed =
        fields[SEVERITY] === 'ERROR' && sampled.find(({sql}) => shortened(unquoted(fields[QUERY])).startsWith(sql))
      if (failed) slowest.add(failed.duration_ms, () => failed.sql)
      if (isUntimed) untimed.set(fields[SESSION], fields[MESSAGE])
      const timed = duration && (standsAlone ? untimed.get(fields[SESSION]) : fields[MESSAGE])
      if (timed) slowest.add(Number(duration), () => unquoted(timed).replace(BEFORE_THE_SQL, ''))
      yield `${fields.join(',')}\n`
    }
  }

  makePrivateFolder(folder)
  const earlier = listIfPresent(folder).sort().reverse()
  for (const name of earlier.slice(LOGS_KEPT - 1)) rmSync(join(folder, name), {force: true})
  const file = join(folder, `${new Date().toISOString().replace(/[-:.]/g, '')}-${randomId()}.csv`)
  try {
    await pipeline(createReadStream(rawFile, 'utf8'), maskRecords, createWriteStream(file, {mode: 0o600}))
  } finally {
    rmSync(rawFile, {force: true})
  }
  return {file, statements: slowest.list}
}

function maskFields(fields: string[], mask: Mask): void {
  for (const index of MASKED) {
    const text = unquoted(fields[index])
    const isCut = (index === DETAIL || index === CONTEXT) && CUT_VALUE.test(text)
    fields[index] &&= quoted(isCut ? '(left out, as a value in it was cut short and could not be masked)' : mask(text))
  }
}
