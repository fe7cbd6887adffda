import {closeSync, fchmodSync, fchownSync, fsyncSync, openSync, readdirSync, renameSync, writeFileSync} from 'node:fs'
import {basename, dirname, join} from 'node:path'
import {removeFile} from '../support/files.ts'

export interface WriteOptions {
  mode?: number
  owner?: {uid: number; gid: number}
  /** Set to false for a file that can be made again, to save two disk flushes. */
  durable?: boolean
}

/** Replaces a file in one step: a reader, a crash or a full disk finds the old content or the new, never a part. */
export function writeFileAtomically(file: string, content: string | Uint8Array, options: WriteOptions = {}): void {
  const {mode = 0o600, owner, durable = true} = options
  const draft = join(dirname(file), `.${basename(file).slice(0, 100)}.${process.pid}.tmp`)
  try {
    removeFile(draft)
    const fd = openSync(draft, 'wx', 0o600)
    try {
      writeFileSync(fd, content)
      if (owner) fchownSync(fd, owner.uid, owner.gid)
      fchmodSync(fd, mode)
      if (durable) fsyncSync(fd)
    } finally {
      closeSync(fd)
    }
    renameSync(draft, file)
  } catch (error) {
    removeFile(draft)
    throw error
  }
  if (durable) flushToDisk(dirname(file))
}

export function flushToDisk(path: string): void {
  const fd = openSync(path, 'r')
  try {
    fsyncSync(fd)
  } finally {
    closeSync(fd)
  }
}

export function flushTree(folder: string): void {
  for (const entry of readdirSync(folder, {withFileTypes: true})) {
    if (entry.isDirectory()) flushTree(join(folder, entry.name))
    else if (entry.isFile()) flushToDisk(join(folder, entry.name))
  }
  flushToDisk(folder)
}
