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

/** A problem for each key that the schema does not have, with the nearest one that it has. */
export function unknownKeys(schema: Container, setting: Setting, path: Path = []): Problem[] {
  const inner = schema.wrapped ?? schema.getter?.(plainValues(setting))
  if (inner) return unknownKeys(inner, setting, path)
  const {entries} = schema
  return childrenOf(setting).flatMap(([step, child]) => {
    const known = entries && Object.hasOwn(entries, step) ? entries[step] : (schema.item ?? schema.value)
    if (known) return unknownKeys(known, child, [...path, step])
    // By a convention of Docker Compose, x- keys hold anchors for use elsewhere.
    if (!entries || typeof step === 'number' || step.startsWith('x-')) return []
    const meant = nearest(step, Object.keys(entries))
    const message = `unknown key ${formatPath([...path, step])}.${meant ? ` Did you mean ${meant}?` : ''}`
    return {origin: child.origin, message}
  })
}
