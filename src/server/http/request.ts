import type {IncomingMessage} from 'node:http'
import * as v from 'valibot'
import {parseFlag} from '../../config/fields.ts'
import {PgbranchError, UsageError} from '../../support/errors.ts'
import {decodeText} from '../../support/text-file.ts'

const LONGEST_BODY = 64 * 1024
const SEE_SPECIFICATION = {suggestions: ['See what each call takes: GET /openapi.yaml']}

export interface Request {
  /** What stood in the place of `{name}` in the path. */
  name: string
  flag(name: string): boolean
  body<Entries extends v.ObjectEntries>(
    entries: Entries,
  ): Promise<v.InferOutput<v.StrictObjectSchema<Entries, undefined>>>
}

export interface Reply {
  status?: number
  type: string
  text: string
}

export type Handler = (request: Request) => Promise<Reply>

/** By path, then by method. */
export type Routes = Record<string, Record<string, Handler>>

export function json(value: unknown, status = 200): Reply {
  return {status, type: 'application/json', text: `${JSON.stringify(value, null, 2)}\n`}
}

export function requestOf(incoming: IncomingMessage, encodedName: string, query: string): Request {
  return {
    name: decodeName(encodedName),
    flag(name) {
      const value = parseFlag(new URLSearchParams(query).get(name) ?? 'false')
      if (value === undefined) throw new UsageError(`The parameter "${name}" must be true or false.`, SEE_SPECIFICATION)
      return value
    },
    async body(entries) {
      const result = v.safeParse(v.strictObject(entries), await readJson(incoming))
      if (result.success) return result.output
      throw new UsageError(result.issues.map(describeIssue).join(' '), SEE_SPECIFICATION)
    },
  }
}

function describeIssue(issue: v.BaseIssue<unknown>): string {
  const field = v.getDotPath(issue)
  if (field === null) return 'The body must be a JSON object.'
  if (issue.expected === 'never') return `There is no field "${field}".`
  return issue.input === undefined
    ? `The field "${field}" is missing.`
    : `The field "${field}" must be ${issue.expected}.`
}

function decodeName(encoded: string): string {
  try {
    return decodeURIComponent(encoded)
  } catch {
    throw new UsageError('The name in the path is not percent-encoded UTF-8.', {suggestions: ['Write % as %25.']})
  }
}

async function readJson(incoming: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = []
  let length = 0
  for await (const chunk of incoming.iterator({destroyOnReturn: false})) {
    length += chunk.length
    if (length > LONGEST_BODY) {
      throw new PgbranchError('BODY_TOO_LARGE', `A request's body may have ${LONGEST_BODY} bytes.`, SEE_SPECIFICATION)
    }
    chunks.push(chunk)
  }
  try {
    return JSON.parse(decodeText(Buffer.concat(chunks)).text.trim() || '{}')
  } catch {
    throw new UsageError('The body is not JSON.', SEE_SPECIFICATION)
  }
}
