import type {DatabaseError} from 'pg'
import {type Client, connect} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import {PgbranchError} from '../../support/errors.ts'
import {BULK_SESSION} from '../load.ts'

export type Outcome = DatabaseError | undefined

interface Request {
  /** Called as soon as the statement fails. */
  onError(error: DatabaseError): void
  onRow?(): void
  /** It is a COPY, and its rows follow. */
  hasRows?: boolean
}

const TAKEN_OVER =
  'readyForQuery errorMessage commandComplete emptyQuery rowDescription dataRow copyInResponse copyData'

/**
 * A session that sends statements without waiting for their results. Each is still a query of its own, with its own
 * transaction and its own error, exactly as under psql; only the round trips are gone.
 *
 * The driver logs in and parses replies. It can neither send raw bytes nor go on past an error, so that is done here.
 */
export class Pipeline {
  inTransaction = false
  readonly #client: Client
  readonly #requests = new Map<number, Request>()
  #sent = 0
  #answered = 0
  #outgoing: Buffer[] = []
  #lastError: Outcome
  #isLost = false
  #wake: (() => void) | undefined

  static async open(connection: Connection): Promise<Pipeline> {
    return new Pipeline(await connect(connection, BULK_SESSION))
  }

  private constructor(client: Client) {
    this.#client = client
    const wire = client.connection
    for (const event of TAKEN_OVER.split(' ')) wire.removeAllListeners(event)
    wire.on('errorMessage', (error: DatabaseError) => {
      this.#lastError = error
      this.#requests.get(this.#answered)?.onError(error)
    })
    wire.on('readyForQuery', ({status}: {status: string}) => {
      this.inTransaction = status !== 'I'
      this.#lastError = undefined
      this.#requests.delete(this.#answered++)
      if (this.#requests.size === 0) this.#wake?.()
    })
    wire.on('dataRow', () => this.#requests.get(this.#answered)?.onRow?.())
    wire.on('copyInResponse', () => {
      // The server would wait for ever for rows that the reader did not expect.
      if (!this.#requests.get(this.#answered)?.hasRows) wire.stream.write(frame('f', Buffer.from('no rows')))
    })
    wire.stream.on('drain', () => this.#wake?.())
    wire.on('end', () => {
      this.#isLost = true
      this.#wake?.()
    })
  }

  send(sql: Buffer, request: Request): void {
    this.#requests.set(this.#sent++, request)
    this.#outgoing.push(frame('Q', sql))
  }

  /** The server drops rows that follow a failed COPY, so these need not wait either. */
  sendRows(rows: Buffer): void {
    this.#outgoing.push(header('d', rows.length))
    this.#write()
    this.#client.connection.stream.write(rows)
  }

  endRows(): void {
    this.#outgoing.push(header('c', 0))
  }

  /** Writes what was sent, and waits while the server is far behind. */
  flush(): Promise<void> {
    return this.#writeAndWait(() => !this.#client.connection.stream.writableNeedDrain)
  }

  /** Waits for the result of everything that was sent. */
  settle(): Promise<void> {
    return this.#writeAndWait(() => this.#requests.size === 0)
  }

  async run(sql: Buffer | string): Promise<Outcome> {
    let outcome: Outcome
    this.send(Buffer.from(sql), {
      onError(error) {
        outcome = error
      },
    })
    await this.settle()
    return outcome
  }

  async findsRow(sql: Buffer): Promise<boolean> {
    let rows = 0
    this.send(sql, {onRow: () => rows++, onError: () => {}})
    await this.settle()
    return rows > 0
  }

  async close(): Promise<void> {
    if (this.#requests.size > 0) this.#client.connection.stream.destroy()
    await this.#client.end()
  }

  #write(): void {
    if (this.#outgoing.length > 0) this.#client.connection.stream.write(Buffer.concat(this.#outgoing))
    this.#outgoing = []
  }

  async #writeAndWait(isDone: () => boolean): Promise<void> {
    this.#write()
    while (!this.#isLost && !isDone()) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve
      })
    }
    if (!this.#isLost) return
    const reason = this.#lastError ? `: ${this.#lastError.message}` : ''
    throw new PgbranchError('SEED_CONNECTION_LOST', `The server closed the connection during the load${reason}.`, {
      suggestions: ['Check that it has enough disk space and memory, then try again.'],
    })
  }
}

function header(type: string, length: number, spare = 0): Buffer {
  const bytes = Buffer.allocUnsafe(5 + spare)
  bytes[0] = type.charCodeAt(0)
  bytes.writeInt32BE(4 + length, 1)
  return bytes
}

/** A message whose body is one string. */
function frame(type: string, text: Buffer): Buffer {
  const bytes = header(type, text.length + 1, text.length + 1)
  bytes.set(text, 5)
  bytes[bytes.length - 1] = 0
  return bytes
}
