import {closeSync, fchmodSync, fchownSync, fsyncSync, openSync, readdirSync, renameSync, writeFileSync} from 'node:fs'
import {basename, dirname, join} from 'node:path'
import {errorCode} from '../support/errors.ts'
import {removeFile} from '../support/files.ts'
import {flushToDisk} from './flush.ts'

const DRAFT_SUFFIX = '.pgbranch.tmp'

export interface WriteOptions {
  mode?: number
  owner?: {uid: number; gid: number}
  /** Set to false for a file that can be made again, to save two disk flushes. */
  durable?: boolean
}

/** Replaces a file in one step: a reader, a crash or a full disk finds the old content or the new, never a part. */
export function writeFileAtomically(file: string, content: string | Uint8Array, options: WriteOptions = {}): void {
  const {mode = 0o600, owner, durable = true} = options
  const prefix = `.${basename(file).slice(0, 100)}.`
  const draft = join(dirname(file), `${prefix}${process.pid}${DRAFT_SUFFIX}`)
  try {
    removeAbandonedDrafts(dirname(file), prefix)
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

/** A writer that was killed leaves its draft behind, and that of an env file holds a password. */
function removeAbandonedDrafts(folder: string, prefix: string): void {
  for (const name of readdirSync(folder)) {
    if (!name.startsWith(prefix) || !name.endsWith(DRAFT_SUFFIX)) continue
    const writer = Number(name.slice(prefix.length, -DRAFT_SUFFIX.length))
    if (writer === process.pid || hasEnded(writer)) removeFile(join(folder, name))
  }
}

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'ESRCH'
  }
}
