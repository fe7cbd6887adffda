import {readFileSync} from 'node:fs'
import {resolve} from 'node:path'
import {createSecureContext} from 'node:tls'
import {Cron} from 'croner'
import type {Config} from '../config/schema.ts'
import {errorMessage, PgbranchError} from '../support/errors.ts'
import {formatListenAddress, isLoopback, type ListenAddress, parseListenAddress} from '../support/listen-address.ts'
import {DAY} from '../support/units.ts'
import type {ProxySettings} from './channel.ts'

/** The flags of `serve`. The addresses outrank the configuration's. */
export interface ServeOptions {
  database?: string
  listen?: ListenAddress
  http?: ListenAddress
  /** Allow an address beyond loopback without TLS or a chosen token. */
  insecure?: boolean
}

export interface Settings extends Omit<Config['server'], 'listen' | 'http' | 'tls'> {
  listen: ListenAddress
  http: ListenAddress
  proxy: ProxySettings
}

/** Makes every check that the schema cannot, so that a running server meets no bad setting later. */
export function readSettings({config, folder}: {config: Config; folder: string}, options: ServeOptions): Settings {
  // Copying reads each value, and so finds the variables that are not set.
  const {tls, ...server} = structuredClone(config.server)
  const settings: Settings = {
    ...server,
    // The schema has checked both.
    listen: options.listen ?? (parseListenAddress(server.listen) as ListenAddress),
    http: options.http ?? (parseListenAddress(server.http) as ListenAddress),
    proxy: {
      tls: readCertificate(tls, folder),
      tlsRequired: {onLoopback: tls.required_on_loopback, elsewhere: !options.insecure},
      maxConnections: server.max_connections,
      handshakeTimeout: server.handshake_timeout,
    },
  }
  for (const key of ['handshake_timeout', 'sweep_interval'] as const) {
    if (server[key] > 0 && server[key] <= DAY) continue
    throw invalid(`server.${key} must be above 0 and at most a day.`, 'Write a duration such as 30s.')
  }
  if (server.webhooks.some(({url}) => !url)) throw invalid('An entry of server.webhooks has no url.', 'Give it one.')
  checkSchedule(config)
  if (!options.insecure) assertGuarded(settings)
  return settings
}

function assertGuarded({listen, http, proxy, api_token}: Settings): void {
  const exposed = [listen, http].find(({host}) => !isLoopback(host))
  const missing = [
    ...(proxy.tls ? [] : ['TLS (server.tls.cert_file and key_file)']),
    ...(api_token ? [] : ['an API token (server.api_token)']),
  ]
  if (!exposed || missing.length === 0) return
  throw new PgbranchError(
    'UNGUARDED_ADDRESS',
    `Other machines can reach ${formatListenAddress(exposed)}, so it needs ${missing.join(' and ')}.`,
    {suggestions: ['Set that in .pgbranch.local.yml.', 'Or, on a network that you trust, add --insecure.']},
  )
}

function readCertificate(tls: Config['server']['tls'], folder: string): ProxySettings['tls'] {
  const {cert_file: certFile, key_file: keyFile} = tls
  if (!certFile && !keyFile && !tls.required_on_loopback) return undefined
  if (!certFile || !keyFile) throw invalid('server.tls needs both cert_file and key_file.', 'Name both files.')
  try {
    const pair = {
      cert: readFileSync(resolve(folder, certFile), 'utf8'),
      key: readFileSync(resolve(folder, keyFile), 'utf8'),
    }
    if (!pair.cert || !pair.key) throw new Error('a file is empty')
    createSecureContext(pair)
    return pair
  } catch (error) {
    const advice = 'Name a certificate and its key, both in PEM, the key without a passphrase.'
    throw invalid(`The files of server.tls cannot be used: ${errorMessage(error)}`, advice)
  }
}

function checkSchedule({server, seed}: Config): void {
  const {schedule, timezone} = server.refresh
  if (schedule === undefined) return
  if (!seed.from) throw invalid('server.refresh.schedule has nothing to refresh from.', 'Set seed.from.')
  try {
    if (!new Cron(schedule, {timezone}).nextRun()) throw new Error('that time never comes')
  } catch (error) {
    const advice = 'Write a schedule such as "0 3 * * *", and a timezone such as Europe/Berlin.'
    throw invalid(`server.refresh cannot be used: ${errorMessage(error)}`, advice)
  }
}

function invalid(problem: string, suggestion: string): PgbranchError {
  return new PgbranchError('CONFIG_INVALID', problem, {suggestions: [suggestion]})
}
