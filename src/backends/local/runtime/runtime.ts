import type {ClientTool, ToolResult} from '../../../postgres/seed-target.ts'
import type {Check} from '../../../support/check.ts'
import {PgbranchError} from '../../../support/errors.ts'

/** One data folder, as a runtime sees it. */
export interface Cluster {
  id: string
  dataFolder: string
  logFile: string
}

export type ServerSettings = Record<string, string>

/** `port-taken`: the server could not listen. `exited`: it ended for a reason that its log holds. */
export type StartOutcome = 'ready' | 'port-taken' | 'exited'

export interface RunningServer {
  port: number
  ready: boolean
}

/** Runs PostgreSQL on a data folder, listening on loopback. It knows nothing of how the folder was made. */
export interface Runtime {
  readonly image: string | null
  /** Makes sure that the programs are there, fetching them if need be, and gives their major version. */
  prepare(major?: number): Promise<number>
  /** Runs `initdb` on the cluster's folder. `passwordFile` lies beside that folder. */
  initdb(cluster: Cluster, args: string[], passwordFile: string): Promise<ToolResult>
  /** Runs `postgres --single -j template1` on a stopped cluster, reading `sqlFile`, which lies beside its folder. */
  runAlone(cluster: Cluster, settings: ServerSettings, sqlFile: string): Promise<ToolResult>
  /** Starts a server that outlives this process, and waits for the outcome. None may be running on the folder. */
  start(cluster: Cluster, port: number, settings: ServerSettings): Promise<StartOutcome>
  observe(clusters: Cluster[]): Promise<(RunningServer | undefined)[]>
  /** Waits until the server has gone. An `immediate` stop skips the last checkpoint, and so loses unlogged tables. */
  stop(cluster: Cluster, mode: 'fast' | 'immediate'): Promise<void>
  /** With a cluster, the program can reach that one's server; without, whatever this machine can. */
  clientTool(name: string, cluster?: Cluster): Promise<ClientTool | undefined>
  /** Removes whatever the runtime still holds for this database. */
  tearDown(): Promise<void>
  /** `major` is that of the data, if there is any. */
  diagnose(major?: number): Promise<Check>
}

export const STOP_SIGNALS = {fast: 'SIGINT', immediate: 'SIGQUIT'} as const

export function settingArguments(settings: ServerSettings): string[] {
  return Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`])
}

/** Reads the major version from the output of any PostgreSQL program's `--version`. */
export function parseMajor(versionOutput: string): number | undefined {
  const major = /\(PostgreSQL\) (\d+)/.exec(versionOutput)?.[1]
  return major === undefined ? undefined : Number(major)
}

const OLDEST_MAJOR = 13

export function assertSupported(major: number, where: string): void {
  if (major >= OLDEST_MAJOR) return
  throw new PgbranchError(
    'POSTGRES_TOO_OLD',
    `${where} has PostgreSQL ${major}; pgbranch needs ${OLDEST_MAJOR} or later.`,
    {
      suggestions: ['Name a newer one, or leave the choice out to get the embedded PostgreSQL.'],
    },
  )
}

export function wrongMajor(where: string, found: number, needed: number, flag: string): PgbranchError {
  return new PgbranchError(
    'WRONG_MAJOR',
    `${where} has PostgreSQL ${found}, but the data needs PostgreSQL ${needed}.`,
    {
      suggestions: [`Name one with PostgreSQL ${needed}: pgbranch init --force ${flag}`],
    },
  )
}
