import {once} from 'node:events'
import {createServer, type IncomingMessage, type Server, type ServerResponse} from 'node:http'
import {createServer as createTlsServer, Server as TlsServer} from 'node:https'
import type {AddressInfo} from 'node:net'
import {PgbranchError} from '../../support/errors.ts'
import type {ListenAddress} from '../../support/listen-address.ts'
import type {Reporter} from '../../support/reporter.ts'
import {SECOND} from '../../support/units.ts'
import {waitFor} from '../../support/wait.ts'
import {explainFailure, failureJson} from '../../ui/failure.ts'
import type {ProxySettings} from '../channel.ts'
import {json, type Reply, type Routes, requestOf} from './request.ts'
import {bearsToken, type Token} from './token.ts'

const MOST_CONNECTIONS = 1000
const TIMEOUTS = {headersTimeout: 10 * SECOND, requestTimeout: 30 * SECOND, connectionsCheckingInterval: SECOND}

/** Any other failure is the server's. */
const STATUS_OF_CODE: [RegExp, number][] = [
  [/^USAGE$/, 400],
  [/^UNAUTHORIZED$/, 401],
  [/^(?!POSTGRES_).*NOT_FOUND$/, 404],
  [/^METHOD_NOT_ALLOWED$/, 405],
  [/_EXISTS$|^MAIN_|^CONFIRMATION_REQUIRED$|^DATABASE_IN_USE$|^NO_SUITABLE_DATA$|^TOO_MANY_BRANCHES$/, 409],
  [/^BODY_TOO_LARGE$/, 413],
  [/^SERVER_UNREACHABLE$/, 503],
]

export interface HttpSettings {
  token: Token
  tls: ProxySettings['tls']
}

/** Serves routes, of which those under /api need the token. */
export class HttpListener {
  readonly #server: Server
  #answering = 0

  constructor(
    private readonly routes: Routes,
    private settings: HttpSettings,
    private readonly reporter: Reporter,
  ) {
    const {tls} = settings
    this.#server = tls
      ? createTlsServer({...TIMEOUTS, ...tls, handshakeTimeout: TIMEOUTS.headersTimeout})
      : createServer(TIMEOUTS)
    this.#server.maxConnections = MOST_CONNECTIONS
    this.#server.on('request', (request, response) => void this.#answer(request, response))
  }

  /** Gives the port. */
  async listen(address: ListenAddress): Promise<number> {
    await once(this.#server.listen(address), 'listening')
    this.#server.on('error', (error) => this.reporter.warn(`An HTTP connection was not accepted: ${error.message}`))
    return (this.#server.address() as AddressInfo).port
  }

  configure(settings: HttpSettings): void {
    if (this.#server instanceof TlsServer && settings.tls) this.#server.setSecureContext(settings.tls)
    this.settings = settings
  }

  async drain(timeout: number): Promise<void> {
    this.#server.close()
    await waitFor(() => this.#answering === 0, timeout)
    this.#server.closeAllConnections()
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    this.#answering++
    const {status = 200, type, text} = await this.#dispatch(request, response).catch((error) => this.#explain(error))
    // The rest of a body that was refused is not worth reading.
    if (!request.complete || !this.#server.listening) response.setHeader('Connection', 'close')
    response.writeHead(status, {'Content-Type': type, 'Cache-Control': 'no-store'}).end(text)
    this.#answering--
  }

  async #dispatch(request: IncomingMessage, response: ServerResponse): Promise<Reply> {
    // Not through URL, which would take a branch named ".." for a step in the path.
    const [, path = '', query = ''] = /^([^?]*)\??(.*)/.exec(request.url ?? '') ?? []
    if (path.startsWith('/api/') && !bearsToken(request.headers.authorization, this.settings.token)) {
      response.setHeader('WWW-Authenticate', 'Bearer')
      throw failure(
        'UNAUTHORIZED',
        'The API token is missing or wrong.',
        'Send the header "Authorization: Bearer <token>".',
      )
    }
    const [, collection, name = '', action] = /^(\/api\/\w+\/)([^/]+)(.*)/.exec(path) ?? []
    const methods = this.routes[collection ? `${collection}{name}${action}` : path]
    if (!methods) {
      const advice = action ? 'In a name, write a slash as %2F.' : 'See what there is: GET /openapi.yaml'
      throw failure('NOT_FOUND', `There is nothing at ${path}.`, advice)
    }
    const handler = methods[request.method === 'HEAD' ? 'GET' : (request.method ?? '')]
    if (handler) return handler(requestOf(request, name, query))
    const allowed = Object.keys(methods).join(', ')
    response.setHeader('Allow', allowed)
    throw failure('METHOD_NOT_ALLOWED', `${path} does not take ${request.method}.`, `Use one of: ${allowed}`)
  }

  #explain(error: unknown): Reply {
    const problem = explainFailure(error)
    const [, status = 500] = STATUS_OF_CODE.find(([pattern]) => pattern.test(problem.code)) ?? []
    if (status >= 500) this.reporter.warn(`An HTTP request failed: ${problem.message}`)
    const needsForce = problem.code === 'CONFIRMATION_REQUIRED'
    return json(
      failureJson(needsForce ? failure(problem.code, problem.message, 'To go ahead, add ?force=true.') : problem),
      status,
    )
  }
}

function failure(code: string, message: string, suggestion: string): PgbranchError {
  return new PgbranchError(code, message, {suggestions: [suggestion]})
}
