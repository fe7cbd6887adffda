import {PgbranchError} from '../support/errors.ts'
import {compileRegex, escapeRegex} from '../support/regex.ts'
import {type Quote, quoteValue, setKey} from './dotenv.ts'
import {joinParts, type Part} from './template.ts'

export interface Replacement {
  pattern: Part[]
  replacement: Part[]
  isDotenv: boolean
  /** Add the replacement as a last line when nothing matches. */
  append: boolean
}

/** As do `KEY=postgres.*`, `KEY\s*=\d+` and `(KEY=).*`. */
const STARTS_WITH_KEY = /^(?:\(\?[ims]+\))?\(?[A-Za-z]\w*\)?(?:(?:\\s| )[*?])?=/

/** The key that a pattern such as `KEY=.*` or `^KEY=.+$` stands for. */
export function keyOfPattern(pattern: string): string | undefined {
  return /^(?:\(\?m\))?\^?(?:export )?(\w+)=(?:\.[*+]|\(\.[*+]\))\$?$/.exec(pattern)?.[1]
}

/** The text after the replacement, or `undefined` when there was no place for it. */
export function replaceInText(text: string, {pattern, replacement, isDotenv, append}: Replacement): string | undefined {
  const source = pattern.map((part) => (part.variable ? escapeRegex(part.text) : part.text)).join('')
  const key = isDotenv ? keyOfPattern(source) : undefined
  const assignment = key && readAssignment(key, replacement)
  if (key && assignment) {
    const {head, value, quote} = assignment
    return (
      setKey(text, key, value, quote) ?? (append ? appendLine(text, head + quoteValue(key, value, quote)) : undefined)
    )
  }

  // A replacement that is more than one assignment still touches only the lines of the key.
  const keyLines = `(?<=^[ \\t]*(?:export[ \\t]+)?)${key}[ \\t]*=(.*)`
  const regex = compileRegex(key ? keyLines : source, 'gm')
  if (!regex) {
    throw new PgbranchError('POST_COMMAND_FAILED', 'With its variables filled in, the pattern is not valid.', {
      suggestions: ['Correct the pattern.'],
    })
  }
  const namesKey = isDotenv && STARTS_WITH_KEY.test(source)
  const counts = ({index}: {index: number}): boolean => !namesKey || !isInOtherKeyOrComment(text, index)
  const matches = [...text.matchAll(regex)].filter(counts)
  if (matches.length === 0) {
    const line = withLineEndsOf(text, joinParts(replacement.map(withPlainDollars)))
    if (namesKey ? [...text.matchAll(new RegExp(escapeRegex(line), 'g'))].some(counts) : text.includes(line))
      return text
    return append ? appendLine(text, line) : undefined
  }
  let result = ''
  let end = 0
  for (const match of matches) {
    const parts = replacement.map((part) =>
      part.variable ? part.text : expandGroups(withLineEndsOf(text, part.text), match),
    )
    result += text.slice(end, match.index) + parts.join('')
    end = match.index + match[0].length
  }
  return result + text.slice(end)
}

/** Pointing TEST_DATABASE_URL at the development database would let a test run wipe it. */
function isInOtherKeyOrComment(text: string, index: number): boolean {
  const lineSoFar = text.slice(text.lastIndexOf('\n', index) + 1, index)
  return /^\s*#|^\s*(export\s+)?[\w.-]+$/.test(lineSoFar)
}

/** Takes `KEY="value"` apart. Anything else, such as several lines or a group reference, gives `undefined`. */
function readAssignment(key: string, replacement: Part[]): {head: string; value: Part[]; quote: Quote} | undefined {
  // NUL stands in for each value, which no file or variable can hold.
  const outline = replacement.map(({text, variable}) => (variable ? '\0' : text)).join('')
  const form = new RegExp(`^((?:export +)?${key} *= *)(["']?)(.*?)\\2(?: +#.*)?\\s*$`)
  const [, head, quote = '', written = ''] = form.exec(outline) ?? []
  if (head === undefined || /\$\{?\d/.test(written)) return undefined
  const values = replacement.filter(({variable}) => variable)
  const value = written
    .split('\0')
    .flatMap((text, index) => [withPlainDollars({text}), ...values.slice(index, index + 1)])
  return {head, value: value.slice(0, 2 * written.split('\0').length - 1), quote: quote as Quote}
}

/** Fills in `$1`, `${1}`, `$name` and `${name}`. A reference to a group that the pattern lacks stays as written. */
function expandGroups(template: string, match: RegExpMatchArray): string {
  return template.replace(/\$(?:\$|\{(\w+)\}|(\d+|\w+))/g, (reference, braced?: string, bare?: string) => {
    const group = braced ?? bare
    if (group === undefined) return '$'
    if (/^\d+$/.test(group)) return Number(group) < match.length ? (match[Number(group)] ?? '') : reference
    return match.groups && group in match.groups ? (match.groups[group] ?? '') : reference
  })
}

function withPlainDollars(part: Part): Part {
  return part.variable ? part : {text: part.text.replaceAll('$$', () => '$')}
}

function appendLine(text: string, line: string): string {
  const lineEnd = lineEndOf(text)
  const separator = text === '' || /[\r\n]$/.test(text) ? '' : lineEnd
  return text + separator + line + (line.endsWith(lineEnd) ? '' : lineEnd)
}

function withLineEndsOf(text: string, addition: string): string {
  return addition.replace(/\r?\n/g, lineEndOf(text))
}

function lineEndOf(text: string): string {
  return /\r\n|\r|\n/.exec(text)?.[0] ?? '\n'
}
