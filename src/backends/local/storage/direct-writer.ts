// Writes past the kernel's cache. A copy must reach the disk before its server starts anyway, and through the cache it
// would take several times as long and push the user's own data out of memory.
import {closeSync, constants, fdatasync, openSync, write} from 'node:fs'
import {promisify} from 'node:util'
import {errorCode} from '../../../support/errors.ts'

declare const WebAssembly: {Memory: new (size: {initial: number}) => {buffer: ArrayBuffer}}
const WASM_PAGE = 65_536

/** A direct write needs memory that starts on a page, which Node offers in no other way. */
export function alignedBuffer(size: number): Buffer {
  try {
    return Buffer.from(new WebAssembly.Memory({initial: Math.ceil(size / WASM_PAGE)}).buffer, 0, size)
  } catch {
    return Buffer.allocUnsafe(size) // As under `ulimit -v` or `--jitless`.
  }
}

export class DirectWriter {
  readonly #direct: number | undefined

  /** `cached` is an ordinary descriptor of the file. It takes what the file system refuses, such as a part of a block. */
  constructor(
    file: string,
    private readonly cached: number,
  ) {
    try {
      if (constants.O_DIRECT) this.#direct = openSync(file, constants.O_WRONLY | constants.O_DIRECT)
    } catch (error) {
      ignoreRefusal(error)
    }
  }

  async write(bytes: Buffer, position: number): Promise<void> {
    const writeFrom = async (fd: number, start: number): Promise<number> =>
      (await promisify(write)(fd, bytes, start, bytes.length - start, position + start)).bytesWritten

    let done = this.#direct === undefined ? 0 : ((await writeFrom(this.#direct, 0).catch(ignoreRefusal)) ?? 0)
    if (done === bytes.length) return
    while (done < bytes.length) done += await writeFrom(this.cached, done)
    await promisify(fdatasync)(this.cached) // So that nobody else's flush has to wait for a whole database.
  }

  close(): void {
    if (this.#direct !== undefined) closeSync(this.#direct)
  }
}

function ignoreRefusal(error: unknown): undefined {
  if (errorCode(error) !== 'EINVAL') throw error
}
