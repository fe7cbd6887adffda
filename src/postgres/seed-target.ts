import type {Connection} from './connection.ts'

export interface ToolProvider {
  /** How to run one of PostgreSQL's client programs as the backend's own installation or image has it. */
  clientTool?(name: string): Promise<ClientTool | undefined>
}

/** An unpublished database that a backend offers to be filled. */
export interface SeedTarget extends ToolProvider {
  connection: Connection
  /** The whole server is ours, so a dump may add databases and roles and change their settings. */
  ownsCluster: boolean
  /** The server was made from the seed's `backup`. Otherwise the database is empty. */
  isRestored?: boolean
}

export interface ClientTool {
  major: number
  /** Runs it to its end, able to use the `paths` of this machine and to reach the target, or else the source. */
  run(
    args: string[],
    options: {env: Record<string, string>; paths: string[]; reachesSource?: boolean},
  ): Promise<ToolResult>
}

export interface ToolResult {
  exitCode: number
  /** Both stdout and stderr. */
  output: string
}

/** A source of data that has been checked and is ready to load. */
export interface Seed {
  /** Fails when the source needs a client program that neither the machine nor `provider` has. */
  checkTools(provider: ToolProvider): Promise<void>
  /** Loads, renames, masks, runs the user's scripts and gathers statistics. It closes all of its sessions. */
  load(target: SeedTarget): Promise<void>
  /** Values are masked. `load` clears the originals from the tables' files; the WAL and the log are the backend's job. */
  masks: boolean
  /** It comes from `seed.from`, not from the command line. */
  isConfigured: boolean
  /** For a physical source. A backend that owns data folders restores it, then calls `load`. */
  backup?: PhysicalBackup
}

export interface PhysicalBackup {
  /** Fills the empty folder `dataDir`, with any tablespaces inside it. */
  fetch(dataDir: string, provider: ToolProvider): Promise<void>
  /** Absent when the backup holds all the WAL that it needs. */
  archive?: WalArchive
}

export interface WalArchive {
  /** Where recovery stops, in a form that PostgreSQL reads. Absent: at the end of the archive. */
  targetTime?: string
  /** Writes one WAL file to `destination`. False: the archive does not have it. An archive that fails throws. */
  fetchWal(name: string, destination: string, dataDir: string): Promise<boolean>
}
