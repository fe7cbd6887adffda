import type {Connection} from './connection.ts'

/** An empty, unpublished database that a backend offers to be filled. */
export interface SeedTarget {
  connection: Connection
  /** The whole server is ours, so a dump may add databases and roles and change their settings. */
  ownsCluster: boolean
  /** How to run one of PostgreSQL's client programs as the backend's own installation or image has it. */
  clientTool?(name: string): Promise<ClientTool | undefined>
}

export interface ClientTool {
  major: number
  /** Runs it to its end, able to reach the target and to use the `paths` of this machine. */
  run(args: string[], options: {env: Record<string, string>; paths: string[]}): Promise<ToolResult>
}

export interface ToolResult {
  exitCode: number
  output: string
}

/** A source of data that has been checked and is ready to load. */
export interface Seed {
  load(target: SeedTarget): Promise<void>
}
