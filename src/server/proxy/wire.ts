import {once} from 'node:events'
import {writeSync} from 'node:fs'
import {type OnReadOpts, Socket, type SocketConnectOpts, type SocketConstructorOpts} from 'node:net'
import type {TLSSocket} from 'node:tls'
import {SECOND} from '../../support/units.ts'

/** `bytes` is valid up to `length`, and only during the call. */
export type Sink = (bytes: Buffer, length: number) => void

/** Node has no public way to a socket's descriptor, or to read an accepted socket into a buffer of our own. */
type WithHandle = Socket & {_handle: {fd?: number} | null}

/** Every plain socket reads into this. A chunk is passed on or copied before the next read. */
const readBuffer = Buffer.allocUnsafeSlow(64 * 1024)
const NOTHING = Buffer.alloc(0)
const LINGER = 5 * SECOND

class WireClosed extends Error {
  constructor() {
    super('the connection was closed')
  }
}

/** One end of a session. It is read piece by piece during the handshake, and then streams without allocating. */
export class Wire {
  readonly closed: Promise<void>
  /** Called when bytes that had to wait have been handed to the kernel. */
  onSent = (): void => {}
  #socket: Socket
  #isTls = false
  #isOpen = true
  #held = NOTHING
  #sink: Sink = (bytes, length) => this.#hold(bytes, length)
  #wake = (): void => {}
  #onClose = (): void => {}

  private constructor(handle?: WithHandle['_handle']) {
    const onread: OnReadOpts = {
      buffer: readBuffer,
      callback: (length) => {
        this.#sink(readBuffer, length)
        return true
      },
    }
    this.closed = new Promise((resolve) => {
      this.#onClose = resolve
    })
    this.#socket = this.#watch(new Socket({handle, onread} as SocketConstructorOpts))
    this.#socket.setNoDelay(true).setKeepAlive(true, 60 * SECOND)
  }

  /** Takes over a socket that its server accepted with `pauseOnConnect`. */
  static accept(socket: Socket): Wire {
    const wire = new Wire((socket as WithHandle)._handle)
    Object.assign(socket, {_handle: null}).destroy()
    return wire
  }

  /** A failure to connect shows at the first read. */
  static connect(target: SocketConnectOpts): Wire {
    const wire = new Wire()
    wire.#socket.connect(target)
    return wire
  }

  get isOpen(): boolean {
    return this.#isOpen
  }

  get isTls(): boolean {
    return this.#isTls
  }

  get hasUnreadBytes(): boolean {
    return this.#held.length > 0
  }

  /** Closing could lose these, if the other side is slow to read them. */
  get hasUnsentBytes(): boolean {
    return this.#socket.writableLength > 0
  }

  get remoteAddress(): string {
    return this.#socket.remoteAddress ?? ''
  }

  async read(length: number): Promise<Buffer> {
    while (this.#held.length < length) {
      if (!this.#isOpen) throw this.#socket.errored ?? new WireClosed()
      this.#socket.resume()
      await new Promise<void>((resolve) => {
        this.#wake = resolve
      })
    }
    const bytes = this.#held.subarray(0, length)
    this.#held = this.#held.subarray(length)
    return bytes
  }

  /** False when the other side is not keeping up. The bytes are the caller's again on return. */
  send(bytes: Buffer, length: number = bytes.length): boolean {
    if (!this.#isOpen) return true
    const written = this.#writeAtOnce(bytes, length)
    return written === length || this.#socket.write(Buffer.copyBytesFrom(bytes, written, length - written), this.onSent)
  }

  /** From now on, passes all that arrives to `other` and shows it to `observe`, as fast as `other` takes it. */
  pipe(other: Wire, observe: Sink): void {
    other.#socket.on('drain', () => this.#socket.resume())
    this.#sink = (bytes, length) => {
      if (!other.send(bytes, length)) this.#socket.pause()
      observe(bytes, length)
    }
    const held = this.#held
    this.#held = NOTHING
    this.#socket.resume()
    if (held.length > 0) this.#sink(held, held.length)
  }

  async startTls(wrap: (socket: Socket) => TLSSocket, ready: 'secure' | 'secureConnect'): Promise<void> {
    const socket = this.#watch(wrap(this.#socket))
    this.#socket = socket.on('data', (bytes: Buffer) => this.#sink(bytes, bytes.length))
    this.#isTls = true
    await Promise.race([once(socket, ready), this.closed])
  }

  /** What was sent still arrives: reading goes on for a while, as unread bytes would make the kernel send a reset. */
  close(lastWords?: Buffer): void {
    if (!this.#isOpen) return
    if (lastWords) this.send(lastWords)
    this.#ended()
    this.#sink = () => {}
    const socket = this.#socket
    const timer = setTimeout(() => socket.destroy(), LINGER).unref()
    socket.once('close', () => clearTimeout(timer))
    socket.resume().end()
  }

  /** Skips the stream's machinery when nothing is queued. An error shows again when the stream gets the rest. */
  #writeAtOnce(bytes: Buffer, length: number): number {
    const socket = this.#socket as WithHandle
    if (this.#isTls || socket.connecting || this.hasUnsentBytes) return 0
    try {
      return writeSync(socket._handle?.fd ?? -1, bytes, 0, length)
    } catch {
      return 0
    }
  }

  #hold(bytes: Buffer, length: number): void {
    this.#held = Buffer.concat([this.#held, bytes.subarray(0, length)])
    if (this.#held.length > readBuffer.length) this.#socket.pause()
    this.#wake()
  }

  #watch<S extends Socket>(socket: S): S {
    const ended = (): void => this.#ended()
    return socket
      .on('error', ended)
      .on('close', ended)
      .on('end', () => this.close())
  }

  #ended(): void {
    this.#isOpen = false
    this.#wake()
    this.#onClose()
  }
}
