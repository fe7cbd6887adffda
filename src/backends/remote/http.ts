import * as v from 'valibot'
import {errorCode, errorMessage} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'
import {type Reply, Transport} from '../../support/transport.ts'
import {formatDuration, SECOND} from '../../support/units.ts'
import {sleep} from '../../support/wait.ts'
import {ServiceError} from './service-error.ts'

/** A service that has not answered lately gets little time, so that a checkout fails quickly when offline. */
const FIRST_ANSWER = 4 * SECOND
const LATER_ANSWERS = 30 * SECOND
/** For this long, the last request stands as evidence that the service can, or cannot, be reached. */
const EVIDENCE_LASTS = 5 * SECOND
const RETRIES_AFTER_FAILURE = 2

export type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE'

export interface HttpOptions {
  /** The service's name, for messages. */
  service: string
  baseUrl: string
  headers: Record<string, string>
  /** They are taken out of whatever the service or the network says. */
  secrets: string[]
  /** Whether a status means that nothing was done and that the service will be ready later. */
  isBusy(status: number, method: Method): boolean
  /** How long to go on asking a busy service. */
  timeout: number
  reporter: Reporter
}

/** A JSON client. It repeats a GET that failed, and any other request only when the service says that it is busy. */
export class HttpClient {
  readonly #options: HttpOptions
  readonly #transport = new Transport()
  #answeredAt = 0
  #outage?: {at: number; error: ServiceError}

  constructor(options: HttpOptions) {
    this.#options = options
  }

  conceal(secret: string): void {
    this.#options.secrets.push(secret)
  }

  get<S extends v.GenericSchema>(path: string, schema: S): Promise<v.InferOutput<S>> {
    return this.call('GET', path, schema)
  }

  /** An empty reply reaches `schema` as `undefined`. */
  async call<S extends v.GenericSchema>(
    method: Method,
    path: string,
    schema: S,
    body?: object,
  ): Promise<v.InferOutput<S>> {
    const reply = await this.#persist(method, path, body)
    if (reply.status >= 300) throw this.#refusal(reply)
    const parsed = v.safeParse(schema, parseJson(reply.text))
    if (parsed.success) return parsed.output
    const {service, baseUrl} = this.#options
    throw new ServiceError('SERVICE_REPLY', `The reply to ${method} ${path} is not what ${service}'s API sends.`, {
      suggestions: [`Check that ${baseUrl} is the address of the API, and that no login page is in front of it.`],
      status: reply.status,
    })
  }

  async #persist(method: Method, path: string, body: object | undefined): Promise<Reply> {
    const {service, baseUrl, headers, isBusy, timeout: patience, reporter} = this.#options
    if (this.#outage && Date.now() - this.#outage.at < EVIDENCE_LASTS) throw this.#outage.error
    const started = Date.now()
    const request = {
      method,
      url: baseUrl + path,
      headers: {...headers, accept: 'application/json', ...(body && {'content-type': 'application/json'})},
      body: body && JSON.stringify(body),
    }
    let inContact = method !== 'GET' || started - this.#answeredAt < EVIDENCE_LASTS
    let retries = method === 'GET' ? RETRIES_AFTER_FAILURE : 0
    for (let backoff = 100; ; backoff = Math.min(2 * backoff, 5 * SECOND)) {
      const timeLeft = (): number =>
        inContact ? Math.min(patience, LATER_ANSWERS) : started + FIRST_ANSWER - Date.now()
      let reply: Reply
      try {
        reply = await this.#transport.send({...request, timeout: Math.max(1, timeLeft())})
      } catch (error) {
        if (retries-- <= 0 || timeLeft() < SECOND) throw await this.#unreachable(error, method)
        await sleep(backoff)
        continue
      }
      inContact = true
      this.#answeredAt = Date.now()
      const again = isBusy(reply.status, method) || ((reply.status >= 500 || reply.status === 408) && retries-- > 0)
      const pause = Math.max(retryDelay(reply.retryAfter), backoff * (1 + Math.random()))
      if (!again || Date.now() + pause > started + patience) return reply
      reporter.progress({task: `${service} is busy; asking again in ${formatDuration(pause)}`})
      await sleep(pause)
    }
  }

  async #unreachable(failure: unknown, method: Method): Promise<ServiceError> {
    const {service, baseUrl} = this.#options
    const cause = failure instanceof Error && failure.cause ? failure.cause : failure
    const timedOut = cause instanceof Error && cause.name === 'TimeoutError'
    const reason = timedOut ? 'no answer in time' : errorMessage(cause) || errorCode(cause)
    const error = new ServiceError(
      'SERVICE_UNREACHABLE',
      this.#clean(`Cannot reach ${service} at ${baseUrl}: ${reason}.`),
      {
        suggestions: ['Check the network, any VPN and HTTPS_PROXY, then run the command again.'],
      },
    )
    // After any other request, the caller must be able to look up what became of it.
    if (method === 'GET') {
      this.#outage = {at: Date.now(), error}
      await this.#transport.abandon()
    }
    return error
  }

  #refusal({status, text, retryAfter, location}: Reply): ServiceError {
    const {service} = this.#options
    const fail = (code: string, detail: string, suggestion: string): ServiceError =>
      new ServiceError(
        code,
        `${service} answered ${status}: ${this.#clean(detail).slice(0, 400) || 'no reason given'}`,
        {
          suggestions: [suggestion],
          status,
        },
      )
    if (status < 400) {
      const target = location?.replace(/[?#].*/, '')
      return fail(
        'SERVICE_REDIRECT',
        `a redirect to ${target}`,
        "If that is the API's address, put it in .pgbranch.yml.",
      )
    }
    const json = v.safeParse(v.object({message: v.string()}), parseJson(text))
    const detail = json.success ? json.output.message : text.replace(/<[^>]*>/g, ' ')
    if (status === 401)
      return fail('SERVICE_LOGIN', detail, 'Check the key or token, and that it may use this project.')
    const wait = retryDelay(retryAfter)
    if (wait > 0) return fail('SERVICE_BUSY', detail, `Run the command again in ${formatDuration(wait)}.`)
    return fail(
      'SERVICE_ERROR',
      detail,
      `Check the settings with \`pgbranch doctor\`, and the project in ${service} itself.`,
    )
  }

  #clean(text: string): string {
    const masked = this.#options.secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text)
    return masked.replace(/[\s\p{Cc}]+/gu, ' ').trim()
  }
}

/** `Retry-After` holds seconds or a date. */
function retryDelay(header: string | null): number {
  if (header === null) return 0
  return (/^\s*\d+\s*$/.test(header) ? Number(header) * SECOND : Date.parse(header) - Date.now()) || 0
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text || undefined
  }
}
