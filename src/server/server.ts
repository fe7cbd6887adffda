import {once} from 'node:events'
import {Worker} from 'node:worker_threads'
import {type Lock, tryAcquire} from '../state/lock.ts'
import {errorMessage, PgbranchError} from '../support/errors.ts'
import {formatListenAddress, type ListenAddress} from '../support/listen-address.ts'
import {packagePath} from '../support/package-root.ts'
import type {Reporter} from '../support/reporter.ts'
import {SECOND} from '../support/units.ts'
import {waitFor} from '../support/wait.ts'
import type {Database} from '../workflows/database.ts'
import {lastServerPid, serverLock} from '../workflows/server-state.ts'
import {answerCalls, callOver, type ProxyApi, type Remote} from './channel.ts'
import {ServerContext} from './context.ts'
import {Creator} from './creator.ts'
import {Housekeeper} from './housekeeping/housekeeper.ts'
import {apiRoutes} from './http/api.ts'
import {HttpListener} from './http/listener.ts'
import {statusRoutes} from './http/status.ts'
import {tokenOf} from './http/token.ts'
import {Metrics} from './metrics.ts'
import {publishProxyAddress} from './proxy-address.ts'
import {Router} from './routing/router.ts'
import type {ServeOptions} from './settings.ts'

/** A server that is listening, as `--json` shows it. */
export interface ServerObject {
  status: 'ok'
  project: string
  listen: string
  http: string
  /** Null when `server.api_token` is set. */
  token_file: string | null
}

/** `pgbranch serve`: joins the proxy's thread, the HTTP listener and the housekeeping around one database. */
export class BranchServer {
  /** Rejects if the proxy's thread dies. */
  readonly crashed: Promise<never>
  readonly #metrics = new Metrics()
  readonly #thread: Worker
  readonly #proxy: Remote<ProxyApi>
  readonly #http: HttpListener
  readonly #housekeeper: Housekeeper

  private constructor(
    private readonly context: ServerContext,
    private readonly options: ServeOptions,
    private readonly lock: Lock,
    database: Database,
  ) {
    const {settings, project} = context
    const token = tokenOf(database)
    this.#thread = new Worker(packagePath('dist', 'proxy.cjs'), {workerData: settings.proxy})
    this.crashed = once(this.#thread, 'error').then(([error]) => Promise.reject(error))
    this.#proxy = callOver<ProxyApi>(this.#thread)
    const creator = new Creator(context, (took) => this.#metrics.createDuration.observe(took / SECOND))
    const router = new Router(context, creator, this.#proxy)
    answerCalls(this.#thread, router)
    const routes = {...statusRoutes(context, this.#proxy, this.#metrics), ...apiRoutes(context, creator)}
    this.#http = new HttpListener(routes, {token, tls: settings.proxy.tls}, project.reporter)
    this.#housekeeper = new Housekeeper(context, router, this.#metrics)
  }

  static async start(cwd: string, options: ServeOptions, reporter: Reporter): Promise<[BranchServer, ServerObject]> {
    const context = await ServerContext.load(cwd, options, reporter)
    const database = await context.open()
    // A command that asks whether a server runs holds the lock for a moment.
    const lock = await waitFor(() => tryAcquire(serverLock(database)), SECOND / 2)
    if (!lock) {
      const pid = lastServerPid(database)
      const where = pid ? `, as process ${pid}` : ''
      throw new PgbranchError('SERVER_RUNNING', `A server for "${database.name}" is running already${where}.`, {
        suggestions: ['Use that one, as it serves every worktree, or stop it first.'],
      })
    }
    const server = new BranchServer(context, options, lock, database)
    try {
      return [server, await server.#listen(database)]
    } catch (error) {
      await server.stop()
      throw error
    }
  }

  /** Reads the configuration again. If it has a mistake, the old one stays in force. */
  async reload(): Promise<void> {
    const {context} = this
    const {folder, reporter} = context.project
    const {listen, http, proxy} = context.settings
    const succeeded = await context.attempt('The old settings stay, as reloading', async () => {
      // The new settings must suit the addresses that are in use, which only a restart changes.
      const next = await ServerContext.load(
        folder,
        {...this.options, listen, http, database: context.databaseName},
        reporter,
      )
      const database = await next.open()
      const {settings, project} = next
      if (!settings.proxy.tls !== !proxy.tls) throw new Error('Turning TLS on or off takes a restart.')
      const moved = (['listen', 'http'] as const).filter(
        (key) => project.config.server[key] !== context.project.config.server[key],
      )
      for (const key of moved) reporter.warn(`The new server.${key} takes a restart.`)
      this.#http.configure({token: tokenOf(database), tls: settings.proxy.tls})
      await this.#proxy.configure(settings.proxy)
      context.adopt(next)
      this.#housekeeper.start(database)
      reporter.notice('Reloaded the configuration.')
    })
    if (!succeeded) this.#metrics.failures.inc({task: 'reload'})
  }

  /** Lets open transactions and requests finish. The branches' own servers go on running. */
  async stop(): Promise<void> {
    const {drain_timeout: timeout} = this.context.settings
    this.#housekeeper.stop()
    await Promise.all([this.#proxy.drain(timeout), this.#http.drain(timeout)])
    await this.#thread.terminate()
    this.lock.release()
  }

  async #listen(database: Database): Promise<ServerObject> {
    const {settings} = this.context
    const listen = await bind('listen', settings.listen, (address) => this.#proxy.listen(address))
    const http = await bind('http', settings.http, (address) => this.#http.listen(address))
    await this.context.attempt('Updating {proxy_url}', () => publishProxyAddress(database, listen))
    this.#housekeeper.start(database)
    return {
      status: 'ok',
      project: database.name,
      listen: formatListenAddress(listen),
      http: `${settings.proxy.tls ? 'https' : 'http'}://${formatListenAddress(http)}`,
      token_file: tokenOf(database).file ?? null,
    }
  }
}

async function bind(
  key: string,
  address: ListenAddress,
  listen: (address: ListenAddress) => Promise<number>,
): Promise<ListenAddress> {
  try {
    return {host: address.host, port: await listen(address)}
  } catch (cause) {
    throw new PgbranchError(
      'CANNOT_LISTEN',
      `Cannot listen on ${formatListenAddress(address)}: ${errorMessage(cause)}`,
      {
        suggestions: [`Stop the program that has it, or choose another address with --${key} or server.${key}.`],
        cause,
      },
    )
  }
}
