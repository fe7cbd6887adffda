import type * as v from 'valibot'
import {parseListenAddress} from '../../support/listen-address.ts'
import {choice, duration, flag, integer, key, list, mapping, scalar, section, text} from '../fields.ts'

/** DBLab's names, for whom a running database is a clone. It has none for a refresh. */
export const EVENTS = [
  'clone_create',
  'clone_reset',
  'clone_delete',
  'clone_protection_expiring',
  'clone_protection_expired',
  'data_refresh',
] as const

const address = scalar('an address such as 127.0.0.1:55430', {type: ['string', 'integer']}, (value) =>
  parseListenAddress(value) ? value : undefined,
)

const headerValue = scalar('printable ASCII with no space at either end', {type: ['string', 'number']}, (value) =>
  /^[!-~]([ -~]*[!-~])?$/.test(value) ? value : undefined,
)

const httpUrl = scalar('an http:// or https:// URL with no user name in it', {type: 'string'}, (value) =>
  /^https?:\/\/[^/@]+(\/|$)/i.test(value) && URL.canParse(value) ? value : undefined,
)

const webhook = mapping({
  // Optional to the schema, or a variable that only the server has would fail every other command.
  url: key(httpUrl, 'Where to POST each event.'),
  secret: key(headerValue, 'Sent in the header DBLab-Webhook-Token.'),
  trigger: key(list(choice([...EVENTS, 'branch_create', 'branch_delete'])), 'The events to send.', [...EVENTS]),
  retries: key(integer(0, 20), 'How often a failed delivery is tried again.', 5),
})

export type Webhook = v.InferOutput<typeof webhook>

export const server = section('`pgbranch serve`, leases and webhooks.', {
  listen: key(address, "The proxy's address.", '127.0.0.1:55430'),
  http: key(address, 'The address of the API and the metrics.', '127.0.0.1:55431'),
  api_token: key(headerValue, "The API's bearer token. By default, one is generated."),
  tls: section('TLS for the proxy and for HTTP.', {
    cert_file: key(text, 'The certificate and its chain, in PEM.'),
    key_file: key(text, "The certificate's private key, in PEM."),
    required_on_loopback: key(flag, 'Refuse sessions without TLS from this machine too.', false),
  }),
  max_branches: key(integer(0), 'The server creates no branch beyond this many, besides main.', 100),
  max_connections: key(integer(1), 'How many sessions the proxy carries at once.', 1000),
  handshake_timeout: key(duration, 'How long a client may take to prove its password.', '10s'),
  drain_timeout: key(duration, 'How long a server that is stopping waits for open transactions.', '30s'),
  sweep_interval: key(duration, 'How often the housekeeping runs.', '1m'),
  idle_timeout: key(duration, 'Takes the place of behavior.idle_timeout.'),
  delete_unused_after: key(duration, 'Delete a branch that the server made once it is this idle. false: never.', '30d'),
  leases: section('Protection against deletion.', {
    default: key(duration, 'The lease that `true` gives. 0: forever.', '24h'),
    max: key(duration, 'The longest lease. false: no limit.', false),
    warning: key(duration, 'How long before its end a lease is announced as expiring. false: never.', '1h'),
  }),
  refresh: section('Refresh main from seed.from on a schedule.', {
    schedule: key(text, 'In cron syntax, such as "0 3 * * *".'),
    timezone: key(text, "Such as Europe/Berlin. By default, the machine's."),
  }),
  webhooks: key(list(webhook), 'Who is told when a branch is created, reset or deleted, and more.', []),
})
