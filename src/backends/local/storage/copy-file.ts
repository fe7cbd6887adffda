import {closeSync, fchownSync, fstatSync, openSync, read, readSync, writeFileSync} from 'node:fs'
import {promisify} from 'node:util'
import {MEGABYTE} from '../../../support/units.ts'
import type {ServerUser} from '../server-user.ts'
import {alignedBuffer, DirectWriter} from './direct-writer.ts'

export interface CopyFileOptions {
  owner?: ServerUser
  onProgress?(bytes: number): void
  signal?: AbortSignal
}

const SMALL_FILE = MEGABYTE
const CHUNK = 4 * MEGABYTE

/**
 * Copies a file that may be changing, up to the length it had at the start. `fs.copyFile` will not do: it insists on
 * that length, and PostgreSQL truncates files while it runs.
 */
export async function copyBytes(from: string, to: string, options: CopyFileOptions): Promise<void> {
  const source = openSync(from, 'r')
  try {
    const {size, mode} = fstatSync(source)
    const target = openSync(to, 'w', mode)
    try {
      if (options.owner) fchownSync(target, options.owner.uid, options.owner.gid)
      if (size > SMALL_FILE) await copyInChunks(source, new DirectWriter(to, target), size, options)
      else if (size > 0) copyAtOnce(source, target)
    } finally {
      closeSync(target)
    }
  } finally {
    closeSync(source)
  }
}

let smallFileBuffer: Buffer | undefined

/** Most of a cluster's files are a page or two, less than a trip to the thread pool costs. */
function copyAtOnce(source: number, target: number): void {
  smallFileBuffer ??= Buffer.allocUnsafe(SMALL_FILE)
  writeFileSync(target, smallFileBuffer.subarray(0, readSync(source, smallFileBuffer)))
}

const idleBuffers: Buffer[] = []

/** Reads each chunk while the one before is being written. */
async function copyInChunks(
  source: number,
  target: DirectWriter,
  size: number,
  options: CopyFileOptions,
): Promise<void> {
  const buffer = idleBuffers.pop() ?? alignedBuffer(2 * CHUNK)
  const readInto = async (half: number, position: number): Promise<Buffer> => {
    const space = buffer.subarray(half * CHUNK, half * CHUNK + Math.min(CHUNK, size - position))
    return space.subarray(0, (await promisify(read)(source, space, 0, space.length, position)).bytesRead)
  }
  try {
    let chunk = await readInto(0, 0)
    for (let position = 0, half = 1; chunk.length > 0; half = 1 - half) {
      options.signal?.throwIfAborted()
      const work = [readInto(half, position + chunk.length), target.write(chunk, position)] as const
      await Promise.allSettled(work) // Neither may outlive its descriptor.
      options.onProgress?.(chunk.length)
      position += chunk.length
      chunk = (await Promise.all(work))[0]
    }
  } finally {
    target.close()
    idleBuffers.push(buffer)
  }
}
