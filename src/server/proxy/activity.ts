// Follows a session from the headers of its messages alone, to know when closing it would lose nothing.

const code = (letter: string): number => letter.charCodeAt(0)

const QUERY = code('Q')
const FUNCTION_CALL = code('F')
const SYNC = code('S')
const FLUSH = code('H')
const COPY_DATA = code('d')
const COPY_DONE = code('c')
const COPY_FAIL = code('f')
const READY_FOR_QUERY = code('Z')
const NO_TRANSACTION = code('I')

const HEADER_LENGTH = 5

/** Finds the messages in a stream, wherever its chunks end, and steps over their bodies. */
class Framer {
  #headerSeen = 0
  #type = 0
  #length = 0
  #bodyLeft = 0

  /** `lastByte` is that of the whole message. */
  constructor(private readonly onMessage: (type: number, lastByte: number) => void) {}

  get isBetweenMessages(): boolean {
    return this.#headerSeen === 0
  }

  feed(bytes: Buffer, end: number): void {
    for (let at = 0; at < end; ) {
      if (this.#headerSeen < HEADER_LENGTH) {
        const byte = bytes[at++] as number
        if (this.#headerSeen++ === 0) this.#type = byte
        else this.#length = this.#length * 256 + byte
        if (this.#headerSeen < HEADER_LENGTH) continue
        this.#bodyLeft = Math.max(0, this.#length - 4)
      }
      const taken = Math.min(this.#bodyLeft, end - at)
      at += taken
      this.#bodyLeft -= taken
      if (this.#bodyLeft > 0) return
      this.#headerSeen = this.#length = 0
      this.onMessage(this.#type, bytes[at - 1] as number)
    }
  }
}

export class Activity {
  readonly fromClient = new Framer((type) => this.#requested(type))
  readonly fromServer = new Framer((type, status) => type === READY_FOR_QUERY && this.#answered(status))
  /** A client may send many requests ahead, each of which ends in ReadyForQuery. */
  #unanswered = 0
  #syncsSinceStatement = 0
  #needsSync = false
  #inTransaction = false

  /** No transaction is open, and no request or answer is under way. */
  get isIdle(): boolean {
    const isSettled = this.#unanswered === 0 && !this.#needsSync && !this.#inTransaction
    return isSettled && this.fromClient.isBetweenMessages && this.fromServer.isBetweenMessages
  }

  #requested(type: number): void {
    if (type === COPY_DATA || type === FLUSH) return
    if (type === COPY_DONE || type === COPY_FAIL) {
      // The server ignores a Sync that reaches it during COPY, and waits for another.
      this.#unanswered = Math.max(0, this.#unanswered - this.#syncsSinceStatement)
      this.#needsSync ||= this.#syncsSinceStatement > 0
    } else {
      this.#needsSync = type !== SYNC && type !== QUERY && type !== FUNCTION_CALL
      if (!this.#needsSync) this.#unanswered++
    }
    this.#syncsSinceStatement = type === SYNC ? this.#syncsSinceStatement + 1 : 0
  }

  #answered(status: number): void {
    if (this.#unanswered > 0) this.#unanswered--
    this.#syncsSinceStatement = Math.min(this.#syncsSinceStatement, this.#unanswered)
    this.#inTransaction = status !== NO_TRANSACTION
  }
}
