import {PgbranchError} from '../support/errors.ts'
import {formatOrigin, formatPath, originAt, type Path, plainValues, type Setting} from './setting.ts'

const EXPANDED_SECTIONS = new Set<unknown>(['backends', 'database', 'seed', 'server'])

/** `${NAME}` or `${NAME:-fallback}`. A second `$` in front keeps it as text. */
const REFERENCE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g

export interface UnsetVariable {
  name: string
  path: Path
}

/** The plain values, with references replaced. A value that names an unset variable is listed, and left out. */
export function expandVariables(settings: Setting, env: NodeJS.ProcessEnv): {values: unknown; unset: UnsetVariable[]} {
  const unset: UnsetVariable[] = []
  const values = plainValues(settings, (text, path) => {
    if (!EXPANDED_SECTIONS.has(path[0]) || originAt(settings, path).layer === 'environment') return text
    let missing: string | undefined
    const expanded = text.replace(REFERENCE, (reference, escaped: string, name: string, fallback?: string) => {
      if (escaped) return reference.slice(1)
      const value = fallback === undefined ? env[name] : env[name] || fallback
      if (value === undefined) missing ??= name
      return value ?? ''
    })
    if (missing === undefined) return expanded
    unset.push({name: missing, path})
    return undefined
  })
  return {values, unset}
}

/** Makes reading the value an error. So a missing key of one service fails only the commands that use that service. */
export function failWhenRead(config: object, settings: Setting, {name, path}: UnsetVariable): void {
  let holder: object = config
  let depth = 0
  // A list with a value left out is wrong as a whole, so there the list itself fails.
  for (; depth < path.length - 1; depth++) {
    const next: unknown = Object.getOwnPropertyDescriptor(holder, path[depth] ?? '')?.value
    if (!(next instanceof Object) || (Array.isArray(next) && depth === path.length - 2)) break
    holder = next
  }
  Object.defineProperty(holder, path[depth] ?? '', {
    configurable: true,
    enumerable: true,
    get() {
      const where = formatOrigin(originAt(settings, path))
      throw new PgbranchError('VARIABLE_UNSET', `${where}: ${formatPath(path)} needs ${name}, which is not set.`, {
        suggestions: [`Run: export ${name}=<value>`, 'Or put the value in .pgbranch.local.yml.'],
      })
    },
  })
}
