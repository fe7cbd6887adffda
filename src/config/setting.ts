/** Where a value was written. */
export interface Origin {
  layer: 'project' | 'local' | 'environment'
  /** A file's name, or a variable's. */
  source: string
  line?: number
}

/** A layer of the configuration, or a part of one, before it is checked. It can be stored as JSON. */
export interface Setting {
  origin: Origin
  value: string | Setting[] | Settings
}

export interface Settings {
  [key: string]: Setting
}

export type Path = (string | number)[]

export function isMapping(value: Setting['value'] | undefined): value is Settings {
  return typeof value === 'object' && !Array.isArray(value)
}

export function childOf({value}: Setting, step: string | number): Setting | undefined {
  if (Array.isArray(value)) return value[Number(step)]
  return isMapping(value) && Object.hasOwn(value, step) ? value[step] : undefined
}

export function childrenOf({value}: Setting): [string | number, Setting][] {
  if (typeof value === 'string') return []
  return Array.isArray(value) ? [...value.entries()] : Object.entries(value)
}

export function settingAt(root: Setting, path: Path): Setting | undefined {
  return path.reduce<Setting | undefined>((setting, step) => setting && childOf(setting, step), root)
}

/** The origin of the value at `path`, or of the nearest thing around it. */
export function originAt(root: Setting, path: Path): Origin {
  return settingAt(root, path)?.origin ?? originAt(root, path.slice(0, -1))
}

export function formatOrigin({source, line}: Origin): string {
  return line === undefined ? source : `${source}:${line}`
}

export function formatPath(path: Path): string {
  return path.map((step, index) => (typeof step === 'number' ? `[${step}]` : `${index ? '.' : ''}${step}`)).join('')
}

/** The values without their origins. `convert` may change each text, or drop it with `undefined`. */
export function plainValues(
  setting: Setting,
  convert: (text: string, path: Path) => string | undefined = (text) => text,
  path: Path = [],
): unknown {
  if (typeof setting.value === 'string') return convert(setting.value, path)
  const children = childrenOf(setting)
    .map(([step, child]) => [step, plainValues(child, convert, [...path, step])] as const)
    .filter(([, value]) => value !== undefined)
  return Array.isArray(setting.value) ? children.map(([, value]) => value) : Object.fromEntries(children)
}
