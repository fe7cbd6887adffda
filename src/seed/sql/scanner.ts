/** What a script's own `SET` statements change about how it must be read. */
export interface Syntax {
  /** `standard_conforming_strings` is off. */
  backslashEscapes: boolean
  /** For encodings such as Shift JIS, in which a character's second byte may look like a backslash. */
  isLeadByte?: (byte: number) => boolean
}

export interface Unit {
  /** `interrupted` is a statement with a backslash command in it. */
  kind: 'statement' | 'copy' | 'comment' | 'command' | 'interrupted'
  length: number
}

type Mode = 'code' | 'word' | 'quote' | 'dollar-quote' | 'line' | 'block-comment'

const code = (character: string): number => character.charCodeAt(0)
export const NEWLINE = code('\n')
export const BACKSLASH = code('\\')
const [QUOTE, DOUBLE_QUOTE, DOLLAR, DASH, SLASH, STAR, OPEN, CLOSE, SEMICOLON] = [...`'"$-/*();`].map(code)

const WORD_BYTES = Uint8Array.from({length: 256}, (_, byte) => Number(/[\w$\x80-\xff]/.test(String.fromCharCode(byte))))
const LONGEST_TAG = 256
const LONGEST_KEYWORD = 'procedure'.length

/**
 * Finds where one statement, comment or backslash command ends, by the rules of psql's lexer. It works on bytes, so
 * that the server gets the file's own. Asked again with more bytes, it resumes where it stopped.
 */
export class Scanner {
  readonly #syntax: Syntax
  readonly #keywords = new Keywords()
  #mode: Mode = 'code'
  #at = 0
  #tokenStart = 0
  #parentheses = 0
  #commentDepth = 0
  #quote = QUOTE
  #escapes = false
  #tag: Buffer = Buffer.of()

  constructor(syntax: Syntax) {
    this.#syntax = syntax
  }

  /** `bytes` begins with the unit. `isLast` says that the input ends with them. */
  scan(bytes: Buffer, isLast: boolean): Unit | undefined {
    for (;;) {
      if (this.#mode === 'code') {
        const unit = this.#scanCode(bytes, isLast)
        if (unit || this.#mode === 'code') return unit
      }
      if (!this.#finishToken(bytes, isLast)) return undefined
      const standsAlone = this.#tokenStart === 0 && (this.#mode === 'line' || this.#mode === 'block-comment')
      if (standsAlone) return {kind: bytes[0] === BACKSLASH ? 'command' : 'comment', length: this.#at}
      this.#mode = 'code'
    }
  }

  /** Stops at the end of the statement, at the start of a longer token, or for want of bytes. */
  #scanCode(bytes: Buffer, isLast: boolean): Unit | undefined {
    for (; this.#at < bytes.length; this.#at++) {
      const byte = bytes[this.#at] ?? 0
      if (byte === SEMICOLON && this.#parentheses === 0 && !this.#keywords.inRoutineBody) {
        return {kind: this.#keywords.copiesFromStdin ? 'copy' : 'statement', length: this.#at + 1}
      }
      if (byte === OPEN) this.#parentheses++
      else if (byte === CLOSE) this.#parentheses = Math.max(0, this.#parentheses - 1)
      else if (byte === QUOTE || byte === DOUBLE_QUOTE) return this.#openQuote(bytes, byte)
      else if (byte === BACKSLASH) return this.#at > 0 ? {kind: 'interrupted', length: this.#at} : this.#open('line', 1)
      else if (byte === DOLLAR) {
        const [tag = '', closed] = /^\$(?:[a-z_\x80-\xff][\w\x80-\xff]*)?(\$)?/i.exec(this.#ahead(bytes)) ?? []
        this.#tag = bytes.subarray(this.#at, this.#at + tag.length)
        if (closed) return this.#open('dollar-quote', tag.length)
        if (this.#at + tag.length === bytes.length && !isLast) return undefined
      } else if (WORD_BYTES[byte]) return this.#open('word', 0)
      else if (byte === DASH || byte === SLASH) {
        const next = bytes[this.#at + 1]
        if (next === undefined && !isLast) return undefined
        if (byte === DASH && next === DASH) return this.#open('line', 2)
        if (byte === SLASH && next === STAR) return this.#open('block-comment', 2)
      }
    }
    return undefined
  }

  #ahead(bytes: Buffer): string {
    return bytes.toString('latin1', this.#at, this.#at + LONGEST_TAG)
  }

  #open(mode: Mode, openerLength: number): undefined {
    this.#mode = mode
    this.#tokenStart = this.#at
    this.#at += openerLength
    this.#commentDepth = 1
  }

  #openQuote(bytes: Buffer, quote: number): undefined {
    const prefix = this.#tokenStart === this.#at - 1 ? bytes[this.#tokenStart] : undefined
    this.#escapes = quote === QUOTE && (this.#syntax.backslashEscapes || prefix === code('E') || prefix === code('e'))
    this.#quote = quote
    this.#open('quote', 1)
  }

  /** Moves past the end of the open token. False: it has not ended yet. */
  #finishToken(bytes: Buffer, isLast: boolean): boolean {
    if (this.#mode === 'word') return this.#finishWord(bytes)
    if (this.#mode === 'quote') return this.#finishQuote(bytes)
    if (this.#mode === 'block-comment') return this.#finishBlockComment(bytes)
    if (this.#mode === 'line') {
      const end = bytes.indexOf(NEWLINE, this.#at)
      this.#at = end < 0 ? bytes.length : end
      return end >= 0 || isLast
    }
    const end = bytes.indexOf(this.#tag, this.#at)
    this.#at = end < 0 ? Math.max(this.#at, bytes.length - this.#tag.length) : end + this.#tag.length
    return end >= 0
  }

  #finishWord(bytes: Buffer): boolean {
    while (this.#at < bytes.length && WORD_BYTES[bytes[this.#at] ?? 0]) {
      this.#at += this.#syntax.isLeadByte?.(bytes[this.#at] ?? 0) ? 2 : 1
    }
    if (this.#at >= bytes.length) return false
    if (this.#parentheses === 0 && this.#keywords.matter) {
      const end = Math.min(this.#at, this.#tokenStart + LONGEST_KEYWORD + 1)
      this.#keywords.add(bytes.toString('latin1', this.#tokenStart, end).toLowerCase())
    }
    return true
  }

  #finishQuote(bytes: Buffer): boolean {
    // The last byte waits for the next: only that tells a closing quote from a doubled one.
    while (this.#at < bytes.length - 1) {
      const byte = bytes[this.#at++] ?? 0
      if (byte === this.#quote) {
        if (bytes[this.#at] !== byte) return true
        this.#at++
      } else if (this.#escapes && (byte === BACKSLASH || this.#syntax.isLeadByte?.(byte))) this.#at++
    }
    return false
  }

  #finishBlockComment(bytes: Buffer): boolean {
    while (this.#at < bytes.length - 1) {
      const opens = bytes[this.#at] === SLASH && bytes[this.#at + 1] === STAR
      const closes = bytes[this.#at] === STAR && bytes[this.#at + 1] === SLASH
      this.#at += opens || closes ? 2 : 1
      this.#commentDepth += Number(opens) - Number(closes)
      if (this.#commentDepth === 0) return true
    }
    return false
  }
}

/** Follows the words outside parentheses for the two statements that do not simply end at a semicolon. */
class Keywords {
  /** False once the statement is known to be neither. */
  matter = true
  copiesFromStdin = false
  #kind: 'copy' | 'routine' | undefined
  #previous = ''
  #blocks = 0

  get inRoutineBody(): boolean {
    return this.#blocks > 0
  }

  add(word: string): void {
    if (this.#kind === 'copy') this.copiesFromStdin ||= this.#previous === 'from' && word === 'stdin'
    else if (this.#kind === 'routine') {
      if ((this.#previous === 'begin' && word === 'atomic') || (word === 'case' && this.inRoutineBody)) this.#blocks++
      else if (word === 'end' && this.inRoutineBody) this.#blocks--
    } else if (word === 'copy' && !this.#previous) this.#kind = 'copy'
    else if (word === 'function' || word === 'procedure') this.#kind = 'routine'
    else this.matter = word === 'create' || word === 'or' || word === 'replace'
    this.#previous = word
  }
}
