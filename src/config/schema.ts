import * as v from 'valibot'
import {flag, key, list, mapping, text} from './fields.ts'
import {backend} from './sections/backends.ts'
import {behavior} from './sections/behavior.ts'
import {database} from './sections/database.ts'
import {git, worktree} from './sections/git.ts'
import {migrations, observer} from './sections/migrations.ts'
import {postCommand} from './sections/post-commands.ts'
import {seed} from './sections/seed.ts'
import {server} from './sections/server.ts'

export type {BackendType} from './backend-types.ts'
export type {PostCommand, ReplaceStep, ShellStep} from './sections/post-commands.ts'

/** Every key of `.pgbranch.yml`. The checks, the defaults and the JSON Schema all come from here. */
export const ConfigFile = mapping({
  git,
  behavior,
  disabled: key(flag, 'Make the hooks do nothing.', false),
  disabled_branches: key(list(text), 'Names or globs of branches on which the hooks do nothing.', []),
  worktree,
  database,
  backend: key(backend, 'The one database of a project that has no other.'),
  backends: key(v.array(backend, 'must be a list'), "The project's databases.", []),
  post_commands: key(list(postCommand), 'Steps that run, in order, whenever a branch becomes current.', []),
  seed,
  migrations,
  observer,
  server,
})

type FileSettings = v.InferOutput<typeof ConfigFile>

export type BackendEntry = v.InferOutput<typeof backend>

/** Settings that have a variable but no key. */
export interface EnvironmentSettings {
  skip_hooks: boolean
  current_branch_disabled: boolean
  /** Outranks each database's `local.port_range_start`. */
  port_range_start?: number
  zfs_dataset?: string
}

/**
 * All layers merged, with defaults. Reading a value whose `${VAR}` is unset throws a PgbranchError, so read a section
 * only where it is needed.
 */
export interface Config extends Omit<FileSettings, 'backend' | 'git'>, EnvironmentSettings {
  git: Omit<FileSettings['git'], 'branch_filter_regex'>
  /** The keys of `database` that a file or a variable set. Empty when there is no such section. */
  explicit_database_keys: (keyof FileSettings['database'])[]
}

/** The entry of a database that the file does not list. `type` may be an alias. */
export function backendEntry(name: string, type: string): BackendEntry {
  return v.parse(backend, {name, type})
}
