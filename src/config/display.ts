// The configuration as people are shown it: in the file's own terms, and without secrets.
import {BACKEND_TYPES} from './backend-types.ts'
import {type Annotations, parseFlag} from './fields.ts'
import type {Container} from './key-problems.ts'
import type {ResolvedConfig} from './resolve.ts'
import {ConfigFile} from './schema.ts'
import {childrenOf, formatPath, type Path, plainValues, type Setting, settingAt} from './setting.ts'

const MASK = '********'
const SECRET_KEY = /password|passphrase|secret|token|(^|_)key$|authorization/i
const ONLY_A_REFERENCE = /^\$?\{\w+\}$/

export interface SettingChange {
  file: string
  key: string
  before: string | null
  after: string | null
}

/** Hides a secret, and a password within a URL or a connection string. It never hides anything that a shell would run. */
export function masked(text: string, path: Path): string {
  if (ONLY_A_REFERENCE.test(text)) return text
  const isSqlMask = path[0] === 'seed' && path[1] === 'mask'
  if (!isSqlMask && SECRET_KEY.test(String(path.at(-1)))) return MASK
  const secret = path[0] === 'post_commands' ? '[\\w.%+=~-]+' : '\\S+'
  return text
    .replace(new RegExp(`(://[^\\s:/@]*:)${secret}@`, 'g'), `$1${MASK}@`)
    .replace(new RegExp(`((?:password|token|secret)=)${secret}`, 'gi'), `$1${MASK}`)
}

/** Every value in force, defaults included. Sections with nothing in them are left out. */
export function displayConfig({config, settings}: ResolvedConfig): Record<string, unknown> {
  const {explicit_database_keys: _, ...shown} = config
  const steps = settingAt(settings, ['post_commands'])

  function display(value: unknown, path: Path): unknown {
    if (typeof value === 'string') return masked(value, path)
    if (typeof value === 'number') return schemaAt(path)?.write?.(value) ?? value
    if (!(value instanceof Object)) return value
    if (Array.isArray(value)) return value.map((item, index) => display(item, [...path, index]))
    const entries = Object.entries(Object.getOwnPropertyDescriptors(value)).flatMap(([key, property]) => {
      if (isUnusedSection(value, [...path, key], settings)) return []
      // A getter stands for an unset variable, which is shown as it was written.
      const written = property.get && settingAt(settings, [...path, key])
      const child = display(written ? plainValues(written) : property.value, [...path, key])
      return child === undefined ? [] : [[key, child]]
    })
    return entries.length > 0 ? Object.fromEntries(entries) : undefined
  }

  return display({...shown, post_commands: steps ? withFlags(plainValues(steps)) : []}, []) as Record<string, unknown>
}

/** Every database has the defaults of every backend, of which only its own apply. */
function isUnusedSection(entry: object, path: Path, settings: Setting): boolean {
  const isSection = path.length === 3 && path[0] === 'backends' && BACKEND_TYPES.some((type) => type === path[2])
  return isSection && Object.getOwnPropertyDescriptor(entry, 'type')?.value !== path[2] && !settingAt(settings, path)
}

/** Steps are shown as they were written, where every value is text. */
function withFlags(steps: unknown): unknown {
  return JSON.parse(JSON.stringify(steps), (key, value) =>
    key === 'continue_on_error' || key === 'create_if_missing' ? parseFlag(value) : value,
  )
}

export function changesBetween(file: string, before: Setting | undefined, after: Setting | undefined): SettingChange[] {
  const [old, now] = [leavesOf(before), leavesOf(after)]
  const show = (leaf: Leaf | undefined): string | null => (leaf ? masked(leaf.text, leaf.path) : null)
  return [...new Set([...now.keys(), ...old.keys()])]
    .filter((id) => old.get(id)?.text !== now.get(id)?.text)
    .map((id) => ({file, key: formatPath(JSON.parse(id)), before: show(old.get(id)), after: show(now.get(id))}))
}

interface Leaf {
  path: Path
  text: string
}

function leavesOf(setting: Setting | undefined, path: Path = []): Map<string, Leaf> {
  if (!setting) return new Map()
  if (typeof setting.value === 'string') return new Map([[JSON.stringify(path), {path, text: setting.value}]])
  return new Map(childrenOf(setting).flatMap(([step, child]) => [...leavesOf(child, [...path, step])]))
}

function schemaAt(path: Path): Annotations | undefined {
  return path.reduce<(Container & Annotations) | undefined>((schema, step) => {
    const child = schema?.entries?.[step] ?? schema?.item
    return child?.wrapped ?? child
  }, ConfigFile)
}
