import type {BackendEntry, Config} from '../config/schema.ts'
import type {Connection} from '../postgres/connection.ts'
import type {Seed, ToolProvider} from '../postgres/seed-target.ts'
import type {CatalogStore} from '../state/catalog.ts'
import type {Address, CopyId} from '../state/catalog-schema.ts'
import type {Check} from '../support/check.ts'
import type {Reporter} from '../support/reporter.ts'

/**
 * A backend keeps copies of the data and puts them at addresses. Which copy is which branch, snapshot or undo step
 * is the catalog's business, so those features are written once, in the workflows.
 *
 * Any call may be killed half-way. `remove` must then clear what was made, from the copy's id alone.
 */
export interface Backend extends ToolProvider {
  /** Checks and stores what `init` chose. It never removes data. */
  setUp(choices: InitChoices): Promise<SetUpResult>
  /** Makes the data of main, or adopts a database that exists, in which case `owned` is false. */
  createMain(draft: Draft, options: MainOptions): Promise<{owned: boolean}>
  /** Copies `source`, which may be taking writes, with all that it had committed before the call. */
  clone(source: CopyId, draft: Draft): Promise<void>
  /** Returns once the copy accepts connections. The address changes only when it cannot be kept. */
  connect(placement: Placement): Promise<Endpoint>
  /** The present state of each copy, in order. It starts nothing and is quick for many. */
  inspect(copies: CopyId[]): Promise<CopyStatus[]>
  /** Removes a copy, whole or half-made or gone. False: other copies still need it, so ask again later. */
  remove(copy: CopyId): Promise<boolean>
  /** Removes what is left once every copy is gone. */
  tearDown(): Promise<void>
  describe(): Promise<BackendStatus>
  diagnose(): Promise<Check[]>

  /** The bytes that a copy holds, when `inspect` cannot tell cheaply. */
  measure?(copy: CopyId): Promise<number>
  /** Gives `copy` the present data of `source` where it stands. Without it, a reset swaps in a new clone. */
  resetInPlace?(copy: CopyId, source: CopyId): Promise<void>
  /**
   * Ends a copy's sessions, frees its address and keeps its data whole, for a later `connect` or `clone`.
   * Snapshots and undo rest on it.
   */
  shelve?(copy: CopyId): Promise<void>
  /** A new main starts with the present data of a branch on the service, so a refresh needs no seed. */
  hasUpstream?: boolean
  lifecycle?: Lifecycle
  serverLog?: ServerLog
  statementLog?: StatementLog
  upkeep?: Upkeep
  /** Absent where `serve` cannot stand in front of the backend. */
  fronting?(): Promise<Fronting>
}

/** What `serve` needs to know. None of it starts a copy, or counts as use of one. */
export interface Fronting {
  /** The project's own user. */
  owner(): Promise<Pick<Connection, 'user' | 'password'>>
  /** Gives `undefined` for a copy that does not run. */
  survey(copy: CopyId): Promise<Survey | undefined>
  disk?(): {freeBytes: number; totalBytes: number}
}

export interface Survey {
  /** The SCRAM verifier of each role that may log in. */
  verifiers: Record<string, string>
  hasSessions: boolean
  /** It changes with every session. For a backend that has no `lastSessionAt`. */
  sessionCount?: number
}

export interface Lifecycle {
  stop(copy: CopyId): Promise<void>
  /** When its last session ended, read cheaply. Absent where the service suspends idle copies by itself. */
  lastSessionAt?(copy: CopyId): Date | undefined
  hasSessions?(copy: CopyId): Promise<boolean>
}

export interface ServerLog {
  file(copy: CopyId): string
}

/** Every statement that a throwaway copy runs, with its duration, in PostgreSQL's CSV format. */
export interface StatementLog {
  /** Comes between `clone` and `connect`. */
  begin(copy: CopyId): Promise<void>
  /** Ends the copy's use, and gives the log's file, which is removed with the copy. */
  end(copy: CopyId): Promise<string>
}

/** Slow work that no command should wait for. It runs in a background process. */
export interface Upkeep {
  isDue(): boolean
  run(): Promise<void>
  /** The disk is filling, so what is kept only for undo should go. */
  isShortOfSpace(): boolean
}

export interface Draft {
  copy: CopyId
  /** The branch that it will serve. Absent for a snapshot or a throwaway. */
  branch?: string
}

export interface MainOptions {
  seed?: Seed
  replacesMain: boolean
}

export interface Placement extends Draft {
  /** Absent for a copy that needs a new one. */
  address?: Address
}

export interface Endpoint {
  address: Address
  connection: Connection
}

export type BranchState = 'provisioning' | 'running' | 'stopped' | 'failed'

export interface CopyStatus {
  state: BranchState
  sizeBytes?: number
}

export interface BackendStatus {
  storage: 'reflink' | 'apfs_clone' | 'zfs' | 'copy' | null
  image: string | null
  /** A clone shares its blocks with the source, so taking one unasked costs little. */
  copyOnWrite: boolean
  /** Further facts for `status`, under their JSON names. */
  details?: Record<string, unknown>
}

/** The flags of `init` that concern a backend. */
export interface InitChoices {
  /** The backend's name as typed, which may be an alias such as `docker`. */
  backend?: string
  image?: string
  pgVersion?: number
  binDir?: string
  dataRoot?: string
  force: boolean
}

export interface SetUpResult {
  /** The backend's section for a new `.pgbranch.yml`. It is committed, so secrets appear only as `${VAR}`. */
  settings?: Record<string, unknown>
  /** The same for the top-level `database:` section. */
  database?: Record<string, unknown>
  /** A sentence that the user must agree to before main is made. */
  risk?: string
}

export interface BackendContext {
  /** This database's entry under `backends:`, with its name and type. */
  entry: BackendEntry
  config: Config
  /** Tells this clone of the repository from every other. Twelve hex digits. */
  projectId: string
  /** The folder of the configuration file, against which relative paths are resolved. */
  projectFolder: string
  /** A private folder for the backend's own records. `destroy` removes it. */
  stateFolder: string
  catalog: Pick<CatalogStore, 'read' | 'lockFile'>
  reporter: Reporter
}
