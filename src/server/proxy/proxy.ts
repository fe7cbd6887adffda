import {once} from 'node:events'
import {type AddressInfo, createServer} from 'node:net'
import {createSecureContext, type SecureContext} from 'node:tls'
import {errorMessage, PgbranchError} from '../../support/errors.ts'
import {isLoopback, type ListenAddress} from '../../support/listen-address.ts'
import {formatDuration} from '../../support/units.ts'
import {waitFor} from '../../support/wait.ts'
import type {ProxyApi, ProxySettings, ProxyStats, Remote, RouterApi} from '../channel.ts'
import {checkPassword, readGreeting, type Startup} from './greeting.ts'
import {fatal, Refusal, SQLSTATE} from './messages.ts'
import type {Keys} from './scram.ts'
import {Session} from './session.ts'
import {openUpstream, sendCancel} from './upstream.ts'
import {Wire} from './wire.ts'

const MOST_HANDSHAKES = 2000
const MOST_ATTEMPTS = 3

/** The branch was stopped, replaced or removed after its address was looked up. */
const MOVED = new Set([SQLSTATE.connectionFailure, SQLSTATE.adminShutdown, SQLSTATE.cannotConnectNow, '3D000'])

const STOPPING = new Refusal(SQLSTATE.adminShutdown, 'The server is shutting down.')
const CHECKED_OUT = new Refusal(SQLSTATE.adminShutdown, 'The worktree is on another branch now.', 'Connect again.')

/** Takes connections, checks their passwords, asks the router where each belongs and joins it to that database. */
export class BranchProxy implements ProxyApi {
  readonly #listener = createServer({pauseOnConnect: true}, (socket) => void this.#serve(Wire.accept(socket)))
  /** Clients that have yet to prove a password, oldest first. They take no place from those that have. */
  readonly #strangers = new Set<Wire>()
  readonly #sessions = new Set<Session>()
  readonly #stats: ProxyStats = {connections: 0, accepted: 0, refused: 0}
  #currentBranches: Record<string, string> = {}
  #tls?: SecureContext
  #isDraining = false

  constructor(
    private readonly router: Remote<RouterApi>,
    private settings: ProxySettings,
  ) {
    this.configure(settings)
  }

  configure(settings: ProxySettings): void {
    this.#tls = settings.tls && createSecureContext(settings.tls)
    this.settings = settings
  }

  async listen(address: ListenAddress): Promise<number> {
    await once(this.#listener.listen({...address, backlog: MOST_HANDSHAKES}), 'listening')
    // Such as running out of file descriptors, which passes.
    this.#listener.on('error', (error) => void this.router.warn(`A connection was not accepted: ${error.message}`))
    return (this.#listener.address() as AddressInfo).port
  }

  follow(currentBranches: Record<string, string>): void {
    this.#currentBranches = currentBranches
    for (const session of this.#sessions) this.#review(session)
  }

  stats(): ProxyStats {
    return this.#stats
  }

  async drain(timeout: number): Promise<void> {
    this.#isDraining = true
    this.#listener.close()
    for (const client of this.#strangers) client.close(fatal(STOPPING))
    for (const session of this.#sessions) this.#review(session)
    await waitFor(() => this.#stats.connections === 0, timeout)
    for (const session of this.#sessions) session.closeNow(STOPPING)
  }

  async #serve(client: Wire): Promise<void> {
    try {
      const login = await this.#identify(client)
      if (login) await this.#carry(client, login.startup, login.keys)
      client.close()
    } catch (error) {
      if (client.isOpen) this.#refuse(client, asRefusal(error))
    }
  }

  /** Gives `undefined` for a cancel request, which it has then passed on. */
  async #identify(client: Wire): Promise<{startup: Startup; keys: Keys} | undefined> {
    const {handshakeTimeout, tlsRequired} = this.settings
    const timer = setTimeout(() => {
      const problem = `Logging in took longer than ${formatDuration(handshakeTimeout)} (server.handshake_timeout).`
      this.#refuse(client, new Refusal(SQLSTATE.rejected, problem))
    }, handshakeTimeout)
    const [oldest] = this.#strangers.add(client)
    if (oldest && this.#strangers.size > MOST_HANDSHAKES) {
      this.#strangers.delete(oldest)
      this.#refuse(oldest, new Refusal(SQLSTATE.tooManyConnections, `Over ${MOST_HANDSHAKES} clients are logging in.`))
    }
    try {
      const startup = await readGreeting(client, this.#tls)
      if ('cancelKey' in startup) return void (await this.#cancel(startup.cancelKey))
      if (!client.isTls && (isLoopback(client.remoteAddress) ? tlsRequired.onLoopback : tlsRequired.elsewhere)) {
        throw new Refusal(SQLSTATE.notAuthorized, 'This server takes only sessions with TLS.', 'Set sslmode=require.')
      }
      return {startup, keys: await checkPassword(client, startup.user, () => this.router.verifier(startup.user))}
    } finally {
      clearTimeout(timer)
      this.#strangers.delete(client)
    }
  }

  async #carry(client: Wire, startup: Startup, keys: Keys): Promise<void> {
    const {maxConnections} = this.settings
    if (this.#stats.connections >= maxConnections) {
      const problem = `The limit of ${maxConnections} connections is reached.`
      throw new Refusal(SQLSTATE.tooManyConnections, problem, 'Close some, or raise server.max_connections.')
    }
    this.#stats.connections++
    try {
      const session = await this.#open(client, startup, keys)
      this.#stats.accepted++
      this.#sessions.add(session)
      this.#review(session)
      await session.ended
      this.#sessions.delete(session)
    } finally {
      this.#stats.connections--
    }
  }

  async #open(client: Wire, startup: Startup, keys: Keys, attempt = 1): Promise<Session> {
    const route = await this.router.route({user: startup.user, database: startup.database, afresh: attempt > 1})
    try {
      return new Session(client, await openUpstream(route.connection, startup, keys), route)
    } catch (error) {
      if (attempt === MOST_ATTEMPTS || !(error instanceof Refusal) || !MOVED.has(error.sqlstate)) throw error
      return this.#open(client, startup, keys, attempt + 1)
    }
  }

  async #cancel(key: Buffer): Promise<void> {
    const session = [...this.#sessions].find(({upstream}) => upstream.cancelKey?.equals(key))
    if (session) await sendCancel(session.route.connection, key)
  }

  #review(session: Session): void {
    const {follows} = session.route
    const isLeftBehind = follows && this.#currentBranches[follows.worktreeId] !== follows.branchId
    session.closeWhenIdle(this.#isDraining ? STOPPING : isLeftBehind ? CHECKED_OUT : undefined)
  }

  #refuse(client: Wire, refusal: Refusal): void {
    this.#stats.refused++
    client.close(fatal(refusal))
  }
}

function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error
  if (!(error instanceof PgbranchError)) return new Refusal(SQLSTATE.rejected, errorMessage(error))
  const sqlstate = error.code === 'TOO_MANY_BRANCHES' ? SQLSTATE.limitExceeded : SQLSTATE.rejected
  return new Refusal(sqlstate, error.message, error.suggestions.join('\n'))
}
