import * as v from 'valibot'
import {flag, port, text} from './fields.ts'
import type {Problem} from './problems.ts'
import type {EnvironmentSettings} from './schema.ts'
import type {Origin, Setting} from './setting.ts'

const KEY_OF_VARIABLE = {
  PGBRANCH_DISABLED: 'disabled',
  PGBRANCH_DISABLED_BRANCHES: 'disabled_branches',
  PGBRANCH_AUTO_CREATE: 'git.auto_create_on_branch',
  PGBRANCH_AUTO_SWITCH: 'git.auto_switch_on_branch',
  PGBRANCH_BRANCH_FILTER_REGEX: 'git.auto_create_branch_filter',
  PGBRANCH_DATABASE_HOST: 'database.host',
  PGBRANCH_DATABASE_PORT: 'database.port',
  PGBRANCH_DATABASE_USER: 'database.user',
  PGBRANCH_DATABASE_PASSWORD: 'database.password',
  PGBRANCH_DATABASE_PREFIX: 'database.database_prefix',
}

export const VARIABLE_OF_SETTING = {
  skip_hooks: 'PGBRANCH_SKIP_HOOKS',
  current_branch_disabled: 'PGBRANCH_CURRENT_BRANCH_DISABLED',
  port_range_start: 'PGBRANCH_PORT_RANGE_START',
  zfs_dataset: 'PGBRANCH_ZFS_DATASET',
} satisfies Record<keyof EnvironmentSettings, string>

/** A layer for each variable that overrides a key. An empty variable counts as unset. */
export function environmentLayers(env: NodeJS.ProcessEnv): Setting[] {
  return Object.entries(KEY_OF_VARIABLE).flatMap(([source, key]) => {
    const content = env[source]
    if (!content) return []
    const origin: Origin = {layer: 'environment', source}
    const items = content.split(',').flatMap((item) => (item.trim() ? [{origin, value: item.trim()}] : []))
    const leaf: Setting = {origin, value: key === 'disabled_branches' ? items : content}
    return key.split('.').reduceRight<Setting>((inner, name) => ({origin, value: {[name]: inner}}), leaf)
  })
}

export function environmentSettings(env: NodeJS.ProcessEnv, problems: Problem[]): EnvironmentSettings {
  function read<T>(setting: keyof EnvironmentSettings, schema: v.GenericSchema<unknown, T>): T | undefined {
    const source = VARIABLE_OF_SETTING[setting]
    if (!env[source]) return undefined
    const result = v.safeParse(schema, env[source])
    if (result.success) return result.output
    problems.push({origin: {layer: 'environment', source}, message: result.issues[0].message})
    return undefined
  }
  return {
    skip_hooks: read('skip_hooks', flag) ?? false,
    current_branch_disabled: read('current_branch_disabled', flag) ?? false,
    port_range_start: read('port_range_start', port),
    zfs_dataset: read('zfs_dataset', text),
  }
}
