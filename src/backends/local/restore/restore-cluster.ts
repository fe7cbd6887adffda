import {readdirSync, rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import type {PhysicalBackup} from '../../../postgres/seed-target.ts'
import {errorCode, errorMessage, PgbranchError} from '../../../support/errors.ts'
import {majorOf} from '../data-folder.ts'
import {assertSupported, type ServerSettings} from '../runtime/runtime.ts'
import {DEFAULTS_CONF, HBA_CONF} from '../server-settings.ts'
import {giveTo} from '../server-user.ts'
import type {Servers} from '../servers.ts'
import {withoutNewTablespaces} from '../tablespace-links.ts'
import {takeOverSql} from './neutralize.ts'
import {tidyFolder} from './tidy-folder.ts'
import {RESTORE_COMMAND, relayWal} from './wal-relay.ts'

/** Makes a stopped cluster from a physical backup, recovered and with our login. Its major is the backup's. */
export async function restoreCluster(
  servers: Servers,
  id: string,
  backup: PhysicalBackup,
  settings: ServerSettings,
): Promise<void> {
  const {setup, runtime, storage} = servers
  const {dataFolder} = servers.cluster(id)
  await storage.create(id)
  await backup.fetch(dataFolder, {clientTool: (name) => runtime.clientTool(name)})
  const major = majorOf(dataFolder)
  assertSupported(major, 'The backup')
  await runtime.prepare(major)

  const configuration = {
    'postgresql.conf': DEFAULTS_CONF,
    'postgresql.auto.conf': '',
    // Production's passwords still stand, so for now nobody may log in.
    'pg_hba.conf': 'host all all all reject\n',
    'pg_ident.conf': '',
    ...(backup.archive && {'recovery.signal': ''}),
  }
  tidyFolder(dataFolder, configuration, setup.serverUser)
  if (readdirSync(join(dataFolder, 'pg_tblspc')).length > 0) {
    writeFileSync(join(dataFolder, 'postgresql.conf'), 'allow_in_place_tablespaces = on\n', {flag: 'a'})
  }
  await recover(servers, id, backup, settings)
  await takeOver(servers, id, settings)
  writeFileSync(join(dataFolder, 'pg_hba.conf'), HBA_CONF)
}

async function recover(
  servers: Servers,
  id: string,
  {archive}: PhysicalBackup,
  settings: ServerSettings,
): Promise<void> {
  const {dataFolder} = servers.cluster(id)
  const overrides: ServerSettings = {
    ...settings,
    // The server is then ready only once recovery has ended, and need not match the source's limits.
    hot_standby: 'off',
    ...(archive && {restore_command: RESTORE_COMMAND, recovery_target_action: 'promote'}),
    ...(archive?.targetTime && {recovery_target_time: archive.targetTime}),
  }
  const start = (): Promise<number> => withoutNewTablespaces(dataFolder, () => servers.ensureRunning(id, {overrides}))
  const relay = archive && {archive, dataFolder, owner: servers.setup.serverUser, reporter: servers.context.reporter}
  await (relay ? relayWal(relay, start) : start()).catch((cause: unknown) => {
    throw explained(cause, archive?.targetTime)
  })
  await servers.stop(id)
}

function explained(cause: unknown, targetTime: string | undefined): unknown {
  const log = errorCode(cause) === 'SERVER_FAILED' ? errorMessage(cause) : ''
  if (log.includes('before configured recovery target')) {
    return new PgbranchError('SEED_TARGET_UNREACHED', `The archive ends before ${targetTime}.`, {
      suggestions: ['Give an earlier --target-time, or none to get all that the archive has.'],
      cause,
    })
  }
  if (!log.includes('Tablespace/CREATE')) return cause
  return new PgbranchError('DATA_OUTSIDE_CLUSTER', 'The source got a new tablespace after this backup began.', {
    suggestions: ['Take a new backup, or give a --target-time before the tablespace was created.'],
    cause,
  })
}

/** Single-user mode needs no name or password of the source's, and opens no port that would have to trust. */
async function takeOver(servers: Servers, id: string, settings: ServerSettings): Promise<void> {
  const cluster = servers.cluster(id)
  const sqlFile = servers.passwordFile(id)
  writeFileSync(sqlFile, takeOverSql(servers.setup), {mode: 0o600})
  giveTo(servers.setup.serverUser, sqlFile)
  const strict = {exit_on_error: 'on', log_min_error_statement: 'panic', password_encryption: 'scram-sha-256'}
  const {exitCode, output} = await servers.runtime
    .runAlone(cluster, {...settings, ...strict, default_transaction_read_only: 'off'}, sqlFile)
    .finally(() => rmSync(sqlFile))
  if (exitCode === 0) return
  throw new PgbranchError('SEED_BACKUP_FAILED', `PostgreSQL could not open the restored backup:\n${output}`, {
    suggestions: ["A backup needs its source's locales and libraries: install them, or use --image or --bin-dir."],
  })
}
