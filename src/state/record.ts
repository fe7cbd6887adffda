import {existsSync} from 'node:fs'
import {dirname} from 'node:path'
import * as v from 'valibot'
import {errorMessage, PgbranchError} from '../support/errors.ts'
import {readTextIfPresent} from '../support/files.ts'
import {shellQuote} from '../support/shell-quote.ts'
import {type WriteOptions, writeFileAtomically} from './atomic-file.ts'
import {makePrivateFolder} from './home.ts'

/** The version of everything that pgbranch stores. Raising it takes a migration from each earlier one. */
const FORMAT_VERSION = 1

const Versioned = v.looseObject({format: v.number()})

interface RecordKind {
  /** pgbranch can start it afresh, and loses track of no data. */
  disposable?: boolean
}

/** Reads a stored record, or gives `undefined` when there is none. A damaged one is an error, never an empty one. */
export function readRecord<Schema extends v.GenericSchema>(
  file: string,
  schema: Schema,
  kind?: RecordKind,
): v.InferOutput<Schema> | undefined {
  const text = readTextIfPresent(file)
  if (text === undefined) return undefined
  const {format, ...fields} = parseOrExplain(file, kind, () => v.parse(Versioned, JSON.parse(text)))
  if (format > FORMAT_VERSION) {
    throw new PgbranchError(
      'STATE_TOO_NEW',
      `${file} has format version ${format}; this pgbranch reads up to version ${FORMAT_VERSION}.`,
      {suggestions: ['Upgrade pgbranch to the release that wrote it, or a later one.']},
    )
  }
  return parseOrExplain(file, kind, () => v.parse(schema, fields))
}

export function writeRecord(file: string, fields: object, options?: WriteOptions): void {
  makePrivateFolder(dirname(file))
  writeFileAtomically(file, `${JSON.stringify({format: FORMAT_VERSION, ...fields}, null, 2)}\n`, options)
}

/** Where a record that cannot be made again keeps a second copy of itself. */
export function backupOf(file: string): string {
  return `${file}.backup`
}

export function damagedRecord(file: string, problem: string, kind?: RecordKind): PgbranchError {
  return new PgbranchError('STATE_DAMAGED', `The state record ${file} is damaged: ${problem}. No data was touched.`, {
    suggestions: [howToMend(file, kind)],
  })
}

function howToMend(file: string, kind?: RecordKind): string {
  if (kind?.disposable) return `Remove it, as pgbranch can start it afresh: rm ${shellQuote(file)}`
  return existsSync(backupOf(file))
    ? `Restore its backup: cp ${shellQuote(backupOf(file))} ${shellQuote(file)}`
    : 'Fix the file in an editor, or restore it from a backup.'
}

function parseOrExplain<T>(file: string, kind: RecordKind | undefined, parse: () => T): T {
  try {
    return parse()
  } catch (error) {
    // Both parsers quote the text that they reject, and a record may hold a password.
    if (v.isValiError(error))
      throw damagedRecord(file, `"${v.getDotPath(error.issues[0]) ?? 'format'}" is not valid`, kind)
    throw damagedRecord(file, error instanceof SyntaxError ? 'it is not JSON' : errorMessage(error), kind)
  }
}
