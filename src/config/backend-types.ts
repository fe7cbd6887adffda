import {childrenOf, type Setting, settingAt} from './setting.ts'

export const BACKEND_TYPES = ['local', 'postgres_template', 'neon', 'dblab', 'xata'] as const
export type BackendType = (typeof BACKEND_TYPES)[number]

const ALIASES: Record<string, BackendType> = {
  docker: 'local',
  postgres: 'postgres_template',
  postgresql: 'postgres_template',
  database_lab: 'dblab',
  xata_lite: 'xata',
}

/** Every spelling of a backend's type. */
export const BACKEND_NAMES = [...BACKEND_TYPES, ...Object.keys(ALIASES)]

/** The backend that a name or an alias stands for, in any letter case. */
export function canonicalBackendType(text: string): BackendType | undefined {
  const name = text.trim().toLowerCase().replaceAll('-', '_')
  return Object.hasOwn(ALIASES, name) ? ALIASES[name] : BACKEND_TYPES.find((type) => type === name)
}

/** For a database whose backend nobody named. A file without `backends:` may describe one server under `database:`. */
export function impliedBackendType(settings: Setting | undefined): BackendType {
  const section = settings && settingAt(settings, ['database'])
  const describesServer = section && childrenOf(section).some(([, {origin}]) => origin.layer !== 'environment')
  return describesServer ? 'postgres_template' : 'local'
}
