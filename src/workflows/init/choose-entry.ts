import {basename} from 'node:path'
import {canonicalBackendType, impliedBackendType} from '../../config/backend-types.ts'
import {type BackendEntry, backendEntry} from '../../config/schema.ts'
import {UNNAMED} from '../../config/sections/backends.ts'
import {PgbranchError} from '../../support/errors.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {databaseEntries, isInitialized} from '../database.ts'
import type {Project} from '../project.ts'

/** The database that `init` is to set up: one that the configuration lists, or a new one. */
export function chooseEntry(project: Project, asked: {name?: string; backend?: string; force: boolean}): BackendEntry {
  const entries = databaseEntries(project)
  const listed =
    entries.find(({name}) => name === (asked.name ?? name)) ??
    entries.find((entry) => entry.name === UNNAMED && !isInitialized(project, entry))
  const isNamed = listed && (listed.name !== UNNAMED || isInitialized(project, listed))
  const name = asked.name ?? (isNamed ? listed.name : basename(project.repository.root))
  if (!listed) {
    return backendEntry(name, asked.backend ?? impliedBackendType(entries.length === 0 ? project.settings : undefined))
  }

  const entry = {...listed, name}
  if (asked.backend !== undefined && canonicalBackendType(asked.backend) !== entry.type) {
    throw new PgbranchError(
      'BACKEND_DIFFERS',
      `The database "${name}" has the backend ${entry.type}, not ${asked.backend}.`,
      {
        suggestions: [
          `Add a second database: pgbranch init <name> --backend ${asked.backend}`,
          `Or give "${name}" another type under "backends:" in .pgbranch.local.yml.`,
        ],
      },
    )
  }
  if (isInitialized(project, entry) && !asked.force) {
    throw new PgbranchError('ALREADY_INITIALIZED', `The database "${name}" exists already.`, {
      suggestions: [
        ...stillToSetUp(project),
        'Change its settings with --force.',
        'Give it new data with: pgbranch refresh --from <source>',
      ],
    })
  }
  return entry
}

/** A next step for each listed database that this machine lacks. */
export function stillToSetUp(project: Project): string[] {
  const missing = databaseEntries(project).filter((entry) => !isInitialized(project, entry))
  return missing.map(({name}) => `The configuration also lists "${name}". Create it: pgbranch init ${shellQuote(name)}`)
}
