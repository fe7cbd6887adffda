import type {Route} from '../channel.ts'
import {Activity} from './activity.ts'
import {fatal, message, type Refusal} from './messages.ts'
import type {Upstream} from './upstream.ts'
import type {Sink, Wire} from './wire.ts'

/** A client and its database, with bytes passing between them unchanged. */
export class Session {
  readonly ended: Promise<void>
  readonly #activity = new Activity()
  #reasonToLeave?: Refusal

  constructor(
    private readonly client: Wire,
    readonly upstream: Upstream,
    readonly route: Route,
  ) {
    const {wire: server, welcome} = upstream
    const {fromClient, fromServer} = this.#activity
    client.onSent = () => this.closeWhenIdle(this.#reasonToLeave)
    client.send(welcome)
    const observe =
      (framer: Activity['fromClient']): Sink =>
      (bytes, length) => {
        framer.feed(bytes, length)
        if (this.#reasonToLeave) this.closeWhenIdle(this.#reasonToLeave)
      }
    client.pipe(server, observe(fromClient))
    server.pipe(client, observe(fromServer))
    this.ended = Promise.race([client.closed, server.closed]).then(() => {
      client.close()
      server.close()
    })
  }

  /** Closes the session once it is outside a transaction and its last answer has been sent. `undefined` takes that back. */
  closeWhenIdle(reason: Refusal | undefined): void {
    this.#reasonToLeave = reason
    if (!reason || !this.#activity.isIdle || this.client.hasUnsentBytes) return
    this.upstream.wire.close(message('X'))
    this.client.close(fatal(reason))
  }

  /** The database rolls back whatever is open. */
  closeNow(reason: Refusal): void {
    this.upstream.wire.close()
    this.client.close(this.#activity.fromServer.isBetweenMessages ? fatal(reason) : undefined)
  }
}
