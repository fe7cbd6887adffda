import {readFileSync, renameSync, rmSync, statSync, utimesSync} from 'node:fs'
import {join} from 'node:path'
import {type Client, withClient} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import {type LockOptions, withLock} from '../../state/lock.ts'
import {errorCode, PgbranchError} from '../../support/errors.ts'
import {unlessMissing} from '../../support/files.ts'
import {MEGABYTE, SECOND} from '../../support/units.ts'
import {sleep, waitFor} from '../../support/wait.ts'
import type {BackendContext} from '../backend.ts'
import {isWalMinimal, majorOf} from './data-folder.ts'
import type {LocalSetup} from './local-setup.ts'
import {isListening, takePort} from './ports.ts'
import {assertRecovered} from './recovery-target.ts'
import type {Cluster, Runtime, ServerSettings} from './runtime/runtime.ts'
import {serverSettings} from './server-settings.ts'
import type {Storage} from './storage/storage.ts'
import {allowTablespaceChanges} from './tablespace-links.ts'
import {assertNoUnseenServer} from './unseen-server.ts'

const PORT_CLASH_PATIENCE = 10 * SECOND
const LOG_LIMIT = 10 * MEGABYTE
const WRONG_PASSWORD = '28P01'

export interface StartOptions {
  /** The port that it had. Another is taken only if some other program listens there. */
  port?: number
  settings?: ServerSettings
  /** For a draft that is being built. They outrank every other setting. */
  overrides?: ServerSettings
}

/** Starts, finds and stops the servers of one database's clusters. */
export class Servers {
  /** So that a cluster which is stopped and started while it is built uses up only one port. */
  readonly #recentPorts = new Map<string, number>()

  constructor(
    readonly context: BackendContext,
    readonly setup: LocalSetup,
    readonly storage: Storage,
    readonly runtime: Runtime,
  ) {}

  cluster(id: string): Cluster {
    return {id, dataFolder: this.storage.folder(id), logFile: join(this.setup.clustersFolder, `${id}.log`)}
  }

  /** It exists only while a new cluster is given its password. */
  passwordFile(id: string): string {
    return join(this.setup.clustersFolder, `${id}.password`)
  }

  connection(port: number, database: string = this.setup.database): Connection {
    const {user, password, generatedPassword} = this.setup
    return {host: '127.0.0.1', port, database, user, password, generatedPassword}
  }

  /** A session for our own work: no timeout of the user's ends it, and it does not count as use of the branch. */
  administer<T>(id: string, port: number, work: (client: Client) => Promise<T>, database = 'postgres'): Promise<T> {
    const settings = {
      log_disconnections: 'off',
      statement_timeout: '0',
      lock_timeout: '0',
      idle_in_transaction_session_timeout: '0',
      default_transaction_read_only: 'off',
      search_path: 'pg_catalog',
      ...(majorOf(this.storage.folder(id)) >= 14 && {idle_session_timeout: '0'}),
    }
    return withClient(this.connection(port, database), work, {settings}).catch((error: unknown) => {
      throw errorCode(error) === WRONG_PASSWORD ? passwordWasChanged(this.setup.user, port) : error
    })
  }

  /** Keeps a cluster from starting or stopping meanwhile. */
  hold<T>(id: string, work: () => Promise<T>, options?: LockOptions): Promise<T> {
    return withLock(this.context.catalog.lockFile(`cluster-${id}`), work, options)
  }

  /** The port of a server that accepts connections. One that is starting or stopping is waited for. */
  async runningPort(id: string): Promise<number | undefined> {
    const settled = await waitFor(async () => {
      const [server] = await this.runtime.observe([this.cluster(id)])
      if (server?.ready === false) this.context.reporter.progress({task: 'Waiting for PostgreSQL'})
      return server?.ready !== false && {port: server?.port}
    })
    return settled?.port
  }

  async ensureRunning(id: string, options: StartOptions = {}): Promise<number> {
    const isAtHome = (port: number | undefined): port is number => port !== undefined && port === (options.port ?? port)
    const seen = await this.runningPort(id)
    if (isAtHome(seen)) return seen
    return this.hold(id, async () => {
      const port = await this.runningPort(id)
      if (isAtHome(port) || (port && options.port && (await isListening(options.port)))) return port
      if (port) await this.runtime.stop(this.cluster(id), 'fast')
      const started = await this.#start(this.cluster(id), {...options, port: options.port ?? this.#recentPorts.get(id)})
      this.#recentPorts.set(id, started)
      return started
    })
  }

  stop(id: string, mode: 'fast' | 'immediate' = 'fast'): Promise<void> {
    const cluster = this.cluster(id)
    return this.hold(id, async () => {
      const log = statSync(cluster.logFile, {throwIfNoEntry: false})
      await this.runtime.stop(cluster, mode)
      await assertNoUnseenServer(this, id)
      // The log's time stands for the last session, and a stop is none.
      if (log) unlessMissing(() => utimesSync(cluster.logFile, log.atime, log.mtime))
    })
  }

  async remove(id: string): Promise<void> {
    await this.stop(id, 'immediate')
    allowTablespaceChanges(this.storage.folder(id))
    await this.storage.remove(id)
    this.#recentPorts.delete(id)
    const {logFile} = this.cluster(id)
    for (const file of [logFile, `${logFile}.1`, this.passwordFile(id)]) rmSync(file, {force: true})
  }

  async #start(cluster: Cluster, options: StartOptions): Promise<number> {
    this.context.reporter.progress({task: 'Starting PostgreSQL'})
    const settings = serverSettings({
      clusterId: cluster.id,
      major: majorOf(cluster.dataFolder),
      onLinux: process.platform === 'linux',
      wanted: {
        // Some rows would then be in no WAL, and so in no clone.
        ...(isWalMinimal(cluster.dataFolder) && {wal_level: 'replica'}),
        ...options.settings,
        ...this.setup.settings,
      },
    })
    await assertNoUnseenServer(this, cluster.id)
    rotateLog(cluster.logFile)
    const giveUpAt = Date.now() + PORT_CLASH_PATIENCE
    for (;;) {
      const port = options.port && !(await isListening(options.port)) ? options.port : await this.#newPort()
      const outcome = await this.runtime.start(cluster, port, {...settings, ...options.overrides})
      if (outcome === 'exited') throw failedToStart(cluster)
      if (outcome === 'ready') {
        await assertRecovered(cluster.dataFolder, () => this.runtime.stop(cluster, 'immediate'))
        return port
      }
      // The range is also the kernel's ephemeral one, so an outgoing connection may hold the port for a moment.
      if (Date.now() > giveUpAt) throw portStaysBusy(port)
      if (port === options.port) await sleep(200)
    }
  }

  #newPort(): Promise<number> {
    const {branches, undo} = this.context.catalog.read()
    const known = [...branches, ...undo.flatMap((step) => step.branches)]
    return takePort(this.setup.firstPort, new Set(known.map(({address}) => address.port)))
  }
}

function rotateLog(file: string): void {
  if ((statSync(file, {throwIfNoEntry: false})?.size ?? 0) > LOG_LIMIT) renameSync(file, `${file}.1`)
}

function failedToStart({logFile}: Cluster): PgbranchError {
  const lastLines = readFileSync(logFile, 'utf8').trim().split('\n').slice(-6).join('\n  ')
  return new PgbranchError('SERVER_FAILED', `PostgreSQL did not start. Its log ends:\n  ${lastLines}`, {
    suggestions: ['Fix what the log names (such as a value under local.settings, or a full disk), then try again.'],
  })
}

function passwordWasChanged(user: string, port: number): PgbranchError {
  return new PgbranchError('POSTGRES_ERROR', `The password of "${user}" was changed in the branch on port ${port}.`, {
    suggestions: ['Log in with the new one, and use ALTER ROLE to set the one that `pgbranch connection` prints.'],
  })
}

function portStaysBusy(port: number): PgbranchError {
  return new PgbranchError('PORT_BUSY', `Port ${port} is held by another program's outgoing connection.`, {
    suggestions: [`Try again in a minute. \`lsof -i :${port}\` shows who holds it.`],
  })
}
