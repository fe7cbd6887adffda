// Facts that can be read from a cluster's data folder without asking its server.
import {readdirSync, readFileSync, readlinkSync} from 'node:fs'
import {join} from 'node:path'
import {PgbranchError} from '../../support/errors.ts'
import {listIfPresent, readTextIfPresent} from '../../support/files.ts'

export const PID_FILE = 'postmaster.pid'
export const CONTROL_FILE = 'global/pg_control'

export interface PidFile {
  pid: number
  port: number
  ready: boolean
  stopping: boolean
}

/** What the last server wrote about itself. After a crash or a reboot it is stale. */
export function readPidFile(dataFolder: string): PidFile | undefined {
  const lines = readTextIfPresent(join(dataFolder, PID_FILE))?.split('\n')
  if (!lines) return undefined
  const status = lines[7]?.trim()
  return {pid: Number(lines[0]), port: Number(lines[3]), ready: status === 'ready', stopping: status === 'stopping'}
}

export function majorOf(dataFolder: string): number {
  const version = readTextIfPresent(join(dataFolder, 'PG_VERSION'))
  if (version) return Number.parseInt(version, 10)
  throw new PgbranchError('DATA_MISSING', `The data of this branch is missing from ${dataFolder}.`, {
    suggestions: [
      'If it lies on a disk or pool that is not mounted, mount that.',
      'If it is lost, run `pgbranch reset <branch>`. For main: `pgbranch destroy`, then `pgbranch init`.',
    ],
  })
}

/** Whether the configuration files set `wal_level` to `minimal`. The last line that sets it counts. */
export function isWalMinimal(dataFolder: string): boolean {
  const text = ['postgresql.conf', 'postgresql.auto.conf'].map((file) => readTextIfPresent(join(dataFolder, file)))
  return /minimal/i.test(
    text
      .join('\n')
      .match(/^\s*wal_level\b[^#\n]*/gim)
      ?.at(-1) ?? '',
  )
}

/** The control file. The server rewrites it in place, so a read counts only when the next one agrees. */
export function readControlFile(dataFolder: string): Buffer {
  for (let previous = Buffer.alloc(0); ; ) {
    const content = readFileSync(join(dataFolder, CONTROL_FILE))
    if (content.equals(previous)) return content
    previous = content
  }
}

/** The WAL position of the latest checkpoint. This offset and the next are the same from PostgreSQL 11 on. */
export function latestCheckpoint(dataFolder: string): bigint {
  return readControlFile(dataFolder).readBigUInt64LE(32)
}

/** Where recovery from the latest checkpoint would begin. */
export function redoPosition(dataFolder: string): bigint {
  return readControlFile(dataFolder).readBigUInt64LE(40)
}

/** The object ids of the databases that have unlogged tables or sequences, which an `_init` file gives away. */
export function databasesWithUnloggedData(dataFolder: string): string[] {
  const tablespaces = listIfPresent(join(dataFolder, 'pg_tblspc')).flatMap((oid) =>
    listIfPresent(join(dataFolder, 'pg_tblspc', oid)).map((version) => join('pg_tblspc', oid, version)),
  )
  const oids = ['base', ...tablespaces].flatMap((folder) =>
    listIfPresent(join(dataFolder, folder)).filter((oid) =>
      listIfPresent(join(dataFolder, folder, oid)).some((file) => file.endsWith('_init')),
    ),
  )
  return [...new Set(oids)]
}

/** A copy of a link would leave two clusters writing to the same files. */
export function assertSelfContained(dataFolder: string): void {
  for (const folder of [dataFolder, join(dataFolder, 'pg_tblspc')]) {
    const link = readdirSync(folder, {withFileTypes: true}).find((entry) => entry.isSymbolicLink())
    if (link) throw linkedOutside(join(folder, link.name))
  }
}

export function linkedOutside(link: string): PgbranchError {
  const isTablespace = link.includes('/pg_tblspc/')
  return new PgbranchError(
    'DATA_OUTSIDE_CLUSTER',
    `Cannot clone this branch: ${isTablespace ? 'the tablespace ' : ''}${link} is a link to ${readlinkSync(link)}, ` +
      'which the clone would share.',
    {
      suggestions: isTablespace
        ? ['Move its tables with ALTER TABLE ALL IN TABLESPACE <name> SET TABLESPACE pg_default, then drop it.']
        : ['Stop the branch, and put the files themselves in place of the link.'],
    },
  )
}
