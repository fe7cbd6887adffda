import {closeSync, fchownSync, fdatasync, fstatSync, openSync, read, readSync, write, writeFileSync} from 'node:fs'
import {promisify} from 'node:util'
import {MEGABYTE} from '../../../support/units.ts'
import type {ServerUser} from '../server-user.ts'

export interface CopyFileOptions {
  owner?: ServerUser
  onProgress?(bytes: number): void
  /** Waits for the disk after every few megabytes, so that nobody else's flush has to. */
  gently?: boolean
  signal?: AbortSignal
}

const CHUNK = MEGABYTE
const FLUSH_EVERY = 8 * MEGABYTE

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
      if (size > CHUNK) await copyInChunks(source, target, size, options)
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
  smallFileBuffer ??= Buffer.allocUnsafe(CHUNK)
  writeFileSync(target, smallFileBuffer.subarray(0, readSync(source, smallFileBuffer)))
}

async function copyInChunks(source: number, target: number, size: number, options: CopyFileOptions): Promise<void> {
  const buffer = Buffer.allocUnsafe(CHUNK)
  // The copy must reach the disk before its server starts. Flushing alongside hides part of that wait.
  let flushing: Promise<unknown> | undefined
  let flushError: unknown
  try {
    for (let position = 0, flushedTo = 0; position < size; ) {
      options.signal?.throwIfAborted()
      const {bytesRead} = await promisify(read)(source, buffer, 0, CHUNK, position)
      if (bytesRead === 0) break
      const {bytesWritten} = await promisify(write)(target, buffer, 0, bytesRead, position)
      position += bytesWritten
      options.onProgress?.(bytesWritten)
      if (flushing || position - flushedTo < FLUSH_EVERY) continue
      flushedTo = position
      flushing = promisify(fdatasync)(target).then(
        () => {
          flushing = undefined
        },
        (error: unknown) => {
          flushError = error
        },
      )
      if (options.gently) await flushing
    }
  } finally {
    await flushing
  }
  if (flushError) throw flushError
}
