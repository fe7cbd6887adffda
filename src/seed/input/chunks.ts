import {createReadStream} from 'node:fs'

export type Chunks = AsyncIterable<Buffer>

const HEAD_LENGTH = 16 * 1024

export function fileChunks(file: string): Chunks {
  return createReadStream(file, {highWaterMark: 256 * 1024})
}

export interface Peeked {
  /** The first bytes: always as many, however the chunks broke. */
  head: Buffer
  /** Everything, those bytes included. */
  chunks: Chunks
  /** Lets go of the input without reading the rest. */
  close(): Promise<void>
}

export async function peek(input: Chunks): Promise<Peeked> {
  const iterator = input[Symbol.asyncIterator]()
  const held: Buffer[] = []
  for (let length = 0; length < HEAD_LENGTH; ) {
    const next = await iterator.next()
    if (next.done) break
    held.push(next.value)
    length += next.value.length
  }
  const start = Buffer.concat(held)
  const close = async (): Promise<void> => void (await iterator.return?.())
  async function* chunks(): Chunks {
    try {
      yield start
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) yield next.value
    } finally {
      await close()
    }
  }
  return {head: start.subarray(0, HEAD_LENGTH), chunks: chunks(), close}
}

export function startsWith(bytes: Buffer, hex: string): boolean {
  return bytes.toString('hex', 0, hex.length / 2) === hex
}
