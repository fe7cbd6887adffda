import {basename} from 'node:path'
import {PgbranchError} from '../support/errors.ts'
import {joinParts, type Part} from './template.ts'

export type Quote = '' | "'" | '"'

/** Every assignment is matched, so that a line inside another key's quoted value is never taken for one. */
const ASSIGNMENT = new RegExp(
  [
    /^(?<head>[ \t]*(?:export[ \t]+)?(?<key>[\w.-]+)[ \t]*=(?:[ \t]+(?=[^\s#]))?)/,
    /(?<value>(?:'[^']*'|"(?:\\[\s\S]|[^"\\])*"|`[^`]*`)(?=[ \t]*(?:#.*)?$)|.*?(?=[ \t]+#|[ \t]*$))/,
  ]
    .map(({source}) => source)
    .join(''),
  'gm',
)

export function isDotenvFile(file: string): boolean {
  return /^\.env(rc)?([._-].*)?$|\.env(\.\w+)?$/i.test(basename(file)) && !/\.([cm]?[jt]s|json|ya?ml|php)$/i.test(file)
}

/** The value that a reader finds for `key`. */
export function readKey(text: string, key: string): string | undefined {
  const value = [...text.matchAll(ASSIGNMENT)].findLast(({groups}) => groups?.key === key)?.groups?.value
  return value?.replace(/^(['"`])([\s\S]*)\1$/, '$2')
}

/** Gives each assignment of `key` the value, in the style that it has. `undefined`: there is none. */
export function setKey(text: string, key: string, value: Part[], preferred: Quote = ''): string | undefined {
  if (readKey(text, key) === undefined) return undefined
  return text.replace(ASSIGNMENT, (assignment, head: string, name: string, old: string, offset: number) => {
    if (name !== key) return assignment
    const quote = (['"', "'"] as const).find((mark) => old.startsWith(mark)) ?? preferred
    const touchesComment = text[offset + assignment.length] === '#'
    return head + quoteValue(key, value, quote || (touchesComment ? "'" : ''))
  })
}

/**
 * Dotenv readers disagree about escapes, so none is used: the value gets quotes that need none. What the user wrote
 * around the variables may be meant for expansion, and so is judged more leniently.
 */
export function quoteValue(key: string, value: Part[], preferred: Quote): string {
  const text = joinParts(value)
  const data = joinParts(value.filter(({variable}) => variable))
  const fits: Record<Quote, boolean> = {
    '': /^[\w@%+=:,./?\u0080-\uffff-]*$/.test(data) && !/[\s#'"`]/.test(text),
    "'": !/['\r]|\\$/.test(text),
    '"': !/["\\\r]/.test(text) && !/[$`]/.test(data),
  }
  const isReadableInDoubleQuotes = !/["\\\r]/.test(text) && !/`|\$[({[]/.test(data)
  const quote = ([preferred, "'", '"'] as const).find((mark) => fits[mark]) ?? (isReadableInDoubleQuotes ? '"' : null)
  if (quote !== null) return quote + text + quote
  throw new PgbranchError('POST_COMMAND_UNSAFE', `No kind of quote keeps the value of ${key} intact in an env file.`, {
    suggestions: ['Use {db_url}, which is percent-encoded, or a name or password without quotes and backslashes.'],
  })
}
