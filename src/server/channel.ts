// What the proxy's thread and the main thread ask of each other. Calls and answers arrive in the order they were sent.
import type {MessagePort} from 'node:worker_threads'
import type {Connection} from '../postgres/connection.ts'
import {PgbranchError} from '../support/errors.ts'
import type {ListenAddress} from '../support/listen-address.ts'
import {explainFailure} from '../ui/failure.ts'

export interface ProxySettings {
  tls?: {cert: string; key: string}
  tlsRequired: {onLoopback: boolean; elsewhere: boolean}
  maxConnections: number
  handshakeTimeout: number
}

export interface ProxyStats {
  /** Open sessions, with those that wait for their branch. */
  connections: number
  accepted: number
  refused: number
}

export interface ProxyApi {
  configure(settings: ProxySettings): void
  /** Gives the port. */
  listen(address: ListenAddress): Promise<number>
  /** Takes the id of each worktree's current branch, by the worktree's id. */
  follow(currentBranches: Record<string, string>): void
  stats(): ProxyStats
  /** Takes no more connections, and closes each session once it is outside a transaction, or at the timeout. */
  drain(timeout: number): Promise<void>
}

export interface RouteRequest {
  /** As the client wrote it. */
  user: string
  database?: string
  /** The last answer did not work. */
  afresh: boolean
}

export interface Route {
  /** It has a password only for the project's own user. */
  connection: Connection
  follows?: {worktreeId: string; branchId: string}
}

export interface RouterApi {
  /** What to check this user's password against. It creates and wakes nothing. */
  verifier(user: string): Promise<string>
  /** Creates or wakes the branch, so it is asked only once the password is proven. */
  route(request: RouteRequest): Promise<Route>
  warn(message: string): void
}

export type Remote<Api> = {
  [Name in keyof Api]: Api[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never
}

type Port = Pick<MessagePort, 'postMessage'> & {on(event: 'message', listener: (message: Call | Answer) => void): void}
type Call = {id: number; method: string; args: unknown[]}
type Answer = {id: number; result?: unknown; failure?: Pick<PgbranchError, 'code' | 'message' | 'suggestions'>}

export function answerCalls(port: Port, api: ProxyApi | RouterApi): void {
  port.on('message', async (call) => {
    if (!('method' in call)) return
    try {
      port.postMessage({id: call.id, result: await Reflect.get(api, call.method).apply(api, call.args)})
    } catch (error) {
      const {code, message, suggestions} = explainFailure(error)
      port.postMessage({id: call.id, failure: {code, message, suggestions}})
    }
  })
}

export function callOver<Api>(port: Port): Remote<Api> {
  const waiting = new Map<number, (answer: Answer) => void>()
  let lastId = 0
  port.on('message', (answer) => {
    if ('method' in answer) return
    waiting.get(answer.id)?.(answer)
    waiting.delete(answer.id)
  })
  const call = async (method: string, args: unknown[]): Promise<unknown> => {
    const {result, failure} = await new Promise<Answer>((resolve) => {
      waiting.set(++lastId, resolve)
      port.postMessage({id: lastId, method, args})
    })
    if (failure) throw new PgbranchError(failure.code, failure.message, failure)
    return result
  }
  const remote =
    (_: object, method: string) =>
    (...args: unknown[]) =>
      call(method, args)
  return new Proxy({}, {get: remote}) as Remote<Api>
}
