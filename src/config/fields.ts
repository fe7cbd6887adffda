// The kinds of value that a key can hold. Files and the environment both hand over text, which is converted here:
// so `5432` and "5432" are the same port, and a password of 0123 keeps its zero.
import * as v from 'valibot'
import {compileRegex} from '../support/regex.ts'
import {DAY, HOUR, MINUTE, parseDuration, SECOND} from '../support/units.ts'

type Scalar = string | number | boolean

/** Describes a key that may be left out. `fallback` is written as it would be in the file. */
export function key<S extends v.GenericSchema>(schema: S, description: string): v.OptionalSchema<S, undefined>
export function key<S extends v.GenericSchema>(
  schema: S,
  description: string,
  fallback: v.InferInput<S> & {},
): v.OptionalSchema<S, v.InferInput<S> & {}>
export function key(schema: v.GenericSchema, description: string, fallback?: unknown): v.GenericSchema {
  return v.optional(described(schema, description), fallback)
}

export function described<S extends v.GenericSchema>(schema: S, description: string): S {
  return annotated(schema, {description})
}

export function mapping<E extends v.ObjectEntries>(entries: E): v.ObjectSchema<E, (issue: v.ObjectIssue) => string> {
  return v.object(entries, ({input}) => (input === undefined ? 'is missing' : 'must hold "key: value" lines'))
}

/** A group of keys. It is always present after parsing, with its defaults. */
export function section<E extends v.ObjectEntries>(
  description: string,
  entries: E,
): v.OptionalSchema<ReturnType<typeof mapping<E>>, never> {
  // Every key of a section may be left out, which the compiler cannot know of E.
  return v.optional(described(mapping(entries), description), {} as never)
}

/** A value that `read` converts, or rejects with `undefined`. `jsonSchema` is what editors check it against. */
export function scalar<T>(
  expected: string,
  jsonSchema: Record<string, unknown>,
  read: (text: string) => T | undefined,
): v.GenericSchema<Scalar, T> {
  const schema = v.pipe(
    v.custom<Scalar>((input) => typeof input !== 'object', `must be ${expected}`),
    v.rawTransform(({dataset, addIssue, NEVER}) => {
      const value = read(String(dataset.value))
      if (value === undefined) addIssue({message: `must be ${expected}`})
      return value ?? NEVER
    }),
  )
  return annotated(schema, {jsonSchema})
}

/** What a schema says about itself, for the JSON Schema and for `pgbranch config`. */
export interface Annotations {
  description?: string
  jsonSchema?: Record<string, unknown>
  /** Turns a parsed number back into what the file would say. */
  write?: (value: number) => string | false
}

function annotated<S extends v.GenericSchema>(schema: S, annotations: Annotations): S {
  if (!('pipe' in schema)) return {...schema, ...annotations}
  // Of a pipe, the converter looks at the first schema alone.
  const [first, ...actions] = schema.pipe as [v.GenericSchema, ...unknown[]]
  return {...schema, ...annotations, pipe: [annotated(first, annotations), ...actions]}
}

export const text = scalar('text', {type: ['string', 'number', 'boolean']}, (value) => value)

export function parseFlag(value: string): boolean | undefined {
  if (/^\s*(true|1|yes|on)\s*$/i.test(value)) return true
  return /^\s*(false|0|no|off)\s*$/i.test(value) ? false : undefined
}

export const flag = scalar('true or false', {type: ['boolean', 'string'], examples: [true, false]}, parseFlag)

export function integer(minimum: number, maximum?: number): v.GenericSchema<Scalar, number> {
  const range = maximum === undefined ? `of ${minimum} or more` : `from ${minimum} to ${maximum}`
  return scalar(`a whole number ${range}`, {type: ['integer', 'string'], minimum, maximum}, (value) => {
    const number = /^\s*\d{1,15}\s*$/.test(value) ? Number(value) : Number.NaN
    return number >= minimum && number <= (maximum ?? number) ? number : undefined
  })
}

export const port = integer(1, 65_535)

/** In milliseconds after parsing. A bare number is minutes, and 0 or false gives 0, which means "off". */
export const duration = annotated(
  scalar('a duration such as 90s, 15m or 2d, or false', {type: ['string', 'number', 'boolean']}, readDuration),
  {write: writeDuration},
)

function readDuration(value: string): number | undefined {
  if (/^\s*\d+(\.\d+)?\s*$/.test(value)) return Number(value) * MINUTE
  return parseFlag(value) === false ? 0 : parseDuration(value)
}

function writeDuration(milliseconds: number): string | false {
  const units = Object.entries({d: DAY, h: HOUR, m: MINUTE, s: SECOND})
  const [unit, size] = units.find(([, length]) => milliseconds % length === 0) ?? ['ms', 1]
  return milliseconds > 0 && `${milliseconds / size}${unit}`
}

export function choice<const T extends string>(options: readonly T[]): v.GenericSchema<Scalar, T> {
  return scalar(`one of ${options.join(', ')}`, {enum: options}, (value) =>
    options.find((option) => option === value.trim().toLowerCase()),
  )
}

/** A list. One value alone counts as a list of one. */
export function list<Item extends v.GenericSchema>(
  item: Item,
): v.GenericSchema<v.InferInput<Item>[], v.InferOutput<Item>[]> {
  const items = v.array(item, 'must be a list')
  const single = v.pipe(
    item as v.GenericSchema<v.InferInput<Item>, v.InferOutput<Item>>,
    v.transform((value) => [value]),
  )
  const shapeFor = (input: unknown): v.GenericSchema => {
    if (input === undefined) return v.union([items, single]) // The JSON Schema asks with no input.
    return typeof input === 'string' ? single : items
  }
  return v.lazy(shapeFor) as v.GenericSchema<v.InferInput<Item>[], v.InferOutput<Item>[]>
}

/** Keys of the user's own choosing. */
export function dictionary<Value extends v.GenericSchema>(
  value: Value,
): v.RecordSchema<v.StringSchema<undefined>, Value, string> {
  return v.record(v.string(), value, 'must hold "key: value" lines')
}

export const regex = scalar('a regular expression', {type: 'string'}, (value) => compileRegex(value) && value)
