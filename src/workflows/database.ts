import type {Backend} from '../backends/backend.ts'
import {openBackend} from '../backends/registry.ts'
import {type BackendEntry, backendEntry} from '../config/schema.ts'
import {UNNAMED} from '../config/sections/backends.ts'
import {CatalogStore} from '../state/catalog.ts'
import {PgbranchError} from '../support/errors.ts'
import {nearest} from '../support/nearest.ts'
import {shellQuote} from '../support/shell-quote.ts'
import {notInitialized, type Project} from './project.ts'

/** One of a project's databases: main and the branches made from it. */
export interface Database {
  name: string
  /** Commands use it when `--database` is not given, and post-commands belong to it unless they name another. */
  isDefault: boolean
  entry: BackendEntry
  project: Project
  /** Where its records are stored. */
  folder: string
  catalog: CatalogStore
  backend: Backend
}

/** The databases of the configuration and those that only `init` on this machine knows, the default one first. */
export function databaseEntries({config, store}: Project): BackendEntry[] {
  const stored = store.read().databases
  const isListed = (name: string): boolean => config.backends.some((entry) => entry.name === name)
  // A `backend:` without a name goes by the one that `init` gave it.
  const givenName = stored.find(({name}) => !isListed(name))?.name ?? UNNAMED
  const entries = config.backends.map((entry) => (entry.name === UNNAMED ? {...entry, name: givenName} : entry))
  for (const {name, type} of stored.toReversed()) {
    if (!entries.some((entry) => entry.name === name))
      entries.splice(config.backends.length, 0, backendEntry(name, type))
  }
  return entries.sort((a, b) => Number(b.default) - Number(a.default))
}

export function isInitialized({store}: Project, entry: BackendEntry): boolean {
  return store.read().databases.some(({name, type}) => name === entry.name && type === entry.type)
}

/** The named database, or the default one. */
export async function openDatabase(project: Project, name?: string): Promise<Database> {
  const entries = databaseEntries(project)
  const entry = name === undefined ? entries[0] : entries.find((candidate) => candidate.name === name)
  if (entries.length === 0) throw notInitialized()
  if (!entry) throw unknownDatabase(name ?? '', entries)
  if (isInitialized(project, entry)) return databaseFor(project, entry)
  throw new PgbranchError(
    'NOT_INITIALIZED',
    `The ${entry.type} database "${entry.name}" is not set up on this machine.`,
    {
      suggestions: [`Create it: pgbranch init ${shellQuote(entry.name)}`],
    },
  )
}

/** The named database, or all that are set up. */
export async function openDatabases(project: Project, name?: string): Promise<Database[]> {
  const entries = name === undefined ? databaseEntries(project).filter((entry) => isInitialized(project, entry)) : []
  if (entries.length === 0) return [await openDatabase(project, name)]
  return Promise.all(entries.map((entry) => databaseFor(project, entry)))
}

export async function databaseFor(project: Project, entry: BackendEntry): Promise<Database> {
  const {config, store, reporter} = project
  const folder = store.databaseFolder(entry)
  const catalog = new CatalogStore(folder)
  const context = {
    entry,
    config,
    projectId: store.id,
    projectFolder: project.folder,
    stateFolder: folder,
    catalog,
    reporter,
  }
  const isDefault = (databaseEntries(project)[0] ?? entry).name === entry.name
  return {name: entry.name, isDefault, entry, project, folder, catalog, backend: await openBackend(context)}
}

/** The error for something that this database's backend does not offer. */
export function unsupported({entry}: Database, feature: string, instead: string): PgbranchError {
  return new PgbranchError('UNSUPPORTED', `The ${entry.type} backend has no ${feature}.`, {suggestions: [instead]})
}

function unknownDatabase(name: string, entries: BackendEntry[]): PgbranchError {
  const names = entries.map((entry) => entry.name)
  const match = nearest(name, names)
  return new PgbranchError('DATABASE_NOT_FOUND', `This project has no database "${name}".`, {
    suggestions: [match ? `Did you mean "${match}"?` : `It has: ${names.join(', ')}`],
  })
}
