import type * as v from 'valibot'
import {nearest} from '../support/nearest.ts'
import type {Problem} from './problems.ts'
import {childrenOf, formatPath, type Path, plainValues, type Setting} from './setting.ts'

/** The parts of valibot's schemas that hold further schemas. */
export interface Container extends v.GenericSchema {
  wrapped?: Container
  getter?: (input: unknown) => Container
  item?: Container
  value?: Container
  entries?: Record<string, Container>
}

/** An unknown key is only a warning: the file may be meant for a newer pgbranch. */
export type KeyProblem = Problem & {isWarning: boolean}

/** What valibot lets pass: keys that the schema does not have, and a list where keys belong. */
export function keyProblems(schema: Container, setting: Setting, path: Path = []): KeyProblem[] {
  const inner = schema.wrapped ?? schema.getter?.(plainValues(setting))
  if (inner) return keyProblems(inner, setting, path)
  const {entries} = schema
  if ((entries || schema.value) && Array.isArray(setting.value) && setting.value.length > 0) {
    const message = `${formatPath(path)} must hold "key: value" lines, not a list`
    return [{origin: setting.origin, message, isWarning: false}]
  }
  return childrenOf(setting).flatMap(([step, child]) => {
    const known = entries && Object.hasOwn(entries, step) ? entries[step] : (schema.item ?? schema.value)
    if (known) return keyProblems(known, child, [...path, step])
    // By a convention of Docker Compose, x- keys hold anchors for use elsewhere.
    if (!entries || String(step).startsWith('x-')) return []
    const meant = nearest(String(step), Object.keys(entries))
    const message = `unknown key ${formatPath([...path, step])}.${meant ? ` Did you mean ${meant}?` : ''}`
    return {origin: child.origin, message, isWarning: true}
  })
}
