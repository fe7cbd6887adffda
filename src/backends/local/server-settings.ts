import {PgbranchError} from '../../support/errors.ts'
import type {ServerSettings} from './runtime/runtime.ts'

/** They stand on the command line of every start, which outranks ALTER SYSTEM and any file that came with the data. */
const ENFORCED: ServerSettings = {
  fsync: 'on',
  // Clients use TCP. A socket's path may be too long, and would be a second door to guard.
  unix_socket_directories: '',
  // A copy must never act as its source would: archive its WAL, follow its primary or consume its subscriptions.
  archive_mode: 'off',
  primary_conninfo: '',
  max_logical_replication_workers: '0',
  synchronous_standby_names: '',
  // The log's modification time then tells when the last session ended.
  log_disconnections: 'on',
  log_checkpoints: 'off',
}

const RESERVED = [...Object.keys(ENFORCED), 'port', 'listen_addresses', 'cluster_name', 'data_directory', 'config_file']

/** Defaults, which ALTER SYSTEM and `local.settings` outrank. */
export const DEFAULTS_CONF = `
# Added by pgbranch. A clone copies pg_wal's live part only, and recycled segments would be dead weight in each branch.
wal_recycle = off
# Each clone in progress holds one.
max_replication_slots = 64
`

export const HBA_CONF = `# The server listens on loopback only.
host all         all all scram-sha-256
host replication all all scram-sha-256
`

export interface SettingsRequest {
  clusterId: string
  major: number
  onLinux: boolean
  /** `local.settings`. */
  wanted: ServerSettings
}

export function serverSettings({clusterId, major, onLinux, wanted}: SettingsRequest): ServerSettings {
  assertAllowed(wanted)
  return {
    // One call in place of a flush of every file, before recovery.
    ...(onLinux && major >= 14 && {recovery_init_sync_method: 'syncfs'}),
    ...wanted,
    ...ENFORCED,
    cluster_name: clusterId,
  }
}

export function assertAllowed(wanted: ServerSettings): void {
  for (const [name, value] of Object.entries(wanted)) {
    const key = name.toLowerCase().replaceAll('-', '_')
    if (!RESERVED.includes(key) && !(key === 'wal_level' && value.toLowerCase() === 'minimal')) continue
    throw new PgbranchError(
      'CONFIG_INVALID',
      `local.settings cannot set ${name} to "${value}": pgbranch needs it to keep branches private, durable and apart.`,
      {suggestions: [`Remove ${name} from local.settings.`]},
    )
  }
}
