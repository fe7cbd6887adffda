import {PgbranchError} from '../../support/errors.ts'
import {formatBytes, MEGABYTE} from '../../support/units.ts'
import {BACKSLASH, NEWLINE, Scanner, type Syntax} from './scanner.ts'

export interface Statement {
  /** The rows of a `copy` follow as `rows` items, up to `end-of-rows`. */
  kind: 'statement' | 'copy'
  sql: Buffer
  line: number
}

export type ScriptItem =
  | Statement
  | {kind: 'comment' | 'command'; text: string; line: number}
  | {kind: 'rows'; bytes: Buffer}
  | {kind: 'end-of-rows'}

export interface ReaderOptions {
  /** The script's name in messages. */
  name: string
  /** The text is UTF-8, whatever `client_encoding` it declares. */
  isUnicode?: boolean
  /** In a dump a missing last semicolon means a cut; in a script written by hand it does not. */
  mayOmitLastSemicolon?: boolean
}

const LONGEST_STATEMENT = 512 * MEGABYTE
const SYNTAX_SETTING = /^set\s+(?:session\s+)?(standard_conforming_strings|client_encoding|names)\W+(?:to\W+)?([\w-]+)/i

/** Splits a psql script into items as its chunks arrive. It holds no more than the statement being read. */
export class ScriptReader {
  readonly #options: ReaderOptions
  readonly #syntax: Syntax = {backslashEscapes: false}
  #unread: Buffer = Buffer.of()
  /** Free space that directly follows the unread bytes, so that a long statement is not copied for each chunk. */
  #room = 0
  #line = 1
  #scanner: Scanner | undefined
  #copy: {line: number; at: 'statement' | 'line-start' | 'mid-line'} | undefined

  constructor(options: ReaderOptions) {
    this.#options = options
  }

  *read(chunk: Buffer): Generator<ScriptItem> {
    this.#append(chunk)
    yield* this.#items(false)
  }

  *end(): Generator<ScriptItem> {
    yield* this.#items(true)
    if (this.#unread.length > 0 && this.#options.mayOmitLastSemicolon) yield* this.read(Buffer.from('\n;'))
    if (this.#copy) {
      throw cutShort(
        this.#options.name,
        `in the rows of the COPY on line ${this.#copy.line}`,
        'If the file is whole, end the rows with a line that holds \\. and nothing else, not even a space.',
      )
    }
    if (this.#unread.length === 0) return
    throw cutShort(
      this.#options.name,
      `in the statement that begins on line ${this.#line}`,
      'If the file is whole, close the quote or add the semicolon that this statement lacks.',
    )
  }

  *#items(isLast: boolean): Generator<ScriptItem> {
    for (;;) {
      const item = this.#copy ? this.#nextRows(this.#copy, isLast) : this.#nextUnit(isLast)
      if (!item) return
      yield item
    }
  }

  #append(chunk: Buffer): void {
    const held = this.#unread.length
    if (held > LONGEST_STATEMENT) {
      throw this.#unreadable(`a statement is longer than ${formatBytes(LONGEST_STATEMENT)}`, 'Look for an open quote.')
    }
    if (held === 0) {
      this.#unread = chunk
      this.#room = 0
      return
    }
    if (this.#room < chunk.length) {
      const larger = Buffer.allocUnsafeSlow(2 * held + chunk.length)
      this.#unread = larger.subarray(0, this.#unread.copy(larger))
      this.#room = larger.length - held
    }
    this.#unread = Buffer.from(this.#unread.buffer, this.#unread.byteOffset, held + chunk.length)
    this.#room -= chunk.copy(this.#unread, held)
  }

  #take(length: number): Buffer {
    const taken = this.#unread.subarray(0, length)
    this.#unread = this.#unread.subarray(length)
    return taken
  }

  #nextUnit(isLast: boolean): ScriptItem | undefined {
    if (!this.#scanner) {
      let blanks = 0
      for (; isBlank(this.#unread[blanks]); blanks++) if (this.#unread[blanks] === NEWLINE) this.#line++
      this.#unread = this.#unread.subarray(blanks)
      if (this.#unread.length === 0) return undefined
      this.#scanner = new Scanner(this.#syntax)
    }
    const unit = this.#scanner.scan(this.#unread, isLast)
    if (!unit) return undefined
    this.#scanner = undefined
    const {kind, length} = unit
    const line = this.#line
    const bytes = this.#take(length)
    this.#line += countLines(bytes)
    if (kind === 'interrupted') {
      throw this.#unreadable('a backslash command stands inside a statement', 'Write the statement as plain SQL.')
    }
    if (kind === 'comment' || kind === 'command') return {kind, text: bytes.toString('utf8', 0, 4096).trimEnd(), line}
    if (kind === 'copy') this.#copy = {line, at: 'statement'}
    else if (length < 100) this.#followSetting(bytes.toString('latin1'))
    return {kind, sql: bytes, line}
  }

  #followSetting(sql: string): void {
    const [, name, value = ''] = SYNTAX_SETTING.exec(sql) ?? []
    if (name === undefined) return
    if (/^standard/i.test(name)) this.#syntax.backslashEscapes = /^(off|false|no|0)$/i.test(value)
    else if (!this.#options.isUnicode) this.#syntax.isLeadByte = leadBytesOf(value)
  }

  #nextRows(copy: {at: string}, isLast: boolean): ScriptItem | undefined {
    if (copy.at === 'statement') {
      const end = this.#unread.indexOf(NEWLINE)
      if (end < 0) return undefined
      if (!/^\s*(--|$)/.test(this.#take(end + 1).toString('latin1'))) {
        throw this.#unreadable('text follows COPY ... FROM stdin on its line', 'Move that text below the rows.')
      }
      this.#line++
      copy.at = 'line-start'
    }
    const bytes = this.#unread
    let at = 0
    while (at < bytes.length) {
      if (copy.at === 'line-start' && bytes[at] === BACKSLASH && mayEndRows(bytes, at)) break
      const end = bytes.indexOf(NEWLINE, at)
      at = end < 0 ? bytes.length : end + 1
      copy.at = end < 0 ? 'mid-line' : 'line-start'
      if (end >= 0) this.#line++
    }
    if (at > 0) return {kind: 'rows', bytes: this.#take(at)}
    if (!(isLast ? /^\\\./ : /^\\\.\r?\n/).test(bytes.toString('latin1', 0, 4))) return undefined
    this.#take(2)
    this.#copy = undefined
    return {kind: 'end-of-rows'}
  }

  #unreadable(problem: string, suggestion: string): PgbranchError {
    return new PgbranchError('SEED_UNREADABLE', `${this.#options.name}:${this.#line}: ${problem}.`, {
      suggestions: [suggestion],
    })
  }
}

export function cutShort(name: string, where: string, ...suggestions: string[]): PgbranchError {
  return new PgbranchError('SEED_DAMAGED', `${name} is cut short: it ends ${where}.`, {
    suggestions: ['Download or dump it again.', ...suggestions],
  })
}

export function countLines(bytes: Buffer): number {
  let lines = 0
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) lines++
  return lines
}

function isBlank(byte: number | undefined): boolean {
  return byte !== undefined && (byte === 0x20 || (byte >= 0x09 && byte <= 0x0d))
}

/** Whether the line at `at` is `\.`, or could still become that. */
function mayEndRows(bytes: Buffer, at: number): boolean {
  const next = bytes[at + 1]
  if (next !== undefined && next !== 0x2e) return false
  return /^\\(\.\r?)?$|^\\\.\r?\n/.test(bytes.toString('latin1', at, at + 4))
}

function leadBytesOf(encoding: string): Syntax['isLeadByte'] {
  // Shift JIS has one-byte katakana in the middle of its upper half.
  if (/s(hift)?.?jis|932/i.test(encoding)) return (byte) => byte >= 0x80 && (byte < 0xa1 || byte > 0xdf)
  return /big5|gbk|gb18030|uhc|johab|9(36|49|50)/i.test(encoding) ? (byte) => byte >= 0x80 : undefined
}
