import type {Dispatcher} from 'undici'
import {SECOND} from './units.ts'

export interface Exchange {
  method: string
  url: string
  headers: Record<string, string>
  body?: string
  timeout: number
}

export interface Reply {
  status: number
  text: string
  retryAfter: string | null
  location: string | null
}

/** Sends single requests, through the proxy that `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` choose. */
export class Transport {
  #dispatcher?: Dispatcher

  async send({url, timeout, ...request}: Exchange): Promise<Reply> {
    const {fetch, EnvHttpProxyAgent} = await import('undici')
    this.#dispatcher ??= withoutWarnings(
      () =>
        new EnvHttpProxyAgent({
          httpProxy: proxyUrl('http_proxy'),
          httpsProxy: proxyUrl('https_proxy'),
          connect: {timeout: 3 * SECOND},
        }),
    )
    const response = await fetch(url, {
      ...request,
      dispatcher: this.#dispatcher,
      // Following a redirect would hand a token in a custom header to whichever host it names.
      redirect: 'manual',
      signal: AbortSignal.timeout(Math.ceil(timeout)),
    })
    const {status, headers} = response
    return {
      status,
      text: await response.text(),
      retryAfter: headers.get('retry-after'),
      location: headers.get('location'),
    }
  }

  /** Drops connections that are still being made, which would keep the process, and so Git, waiting. */
  async abandon(): Promise<void> {
    const dispatcher = this.#dispatcher
    this.#dispatcher = undefined
    await dispatcher?.destroy()
  }
}

/** As for curl, `host:port` will do. */
function proxyUrl(variable: string): string | undefined {
  const value = process.env[variable] ?? process.env[variable.toUpperCase()]
  return !value || value.includes('://') ? value : `http://${value}`
}

/** The agent announces on stderr that it is experimental. */
function withoutWarnings<T>(work: () => T): T {
  const {emitWarning} = process
  process.emitWarning = () => {}
  try {
    return work()
  } finally {
    process.emitWarning = emitWarning
  }
}
