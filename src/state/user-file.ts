import {accessSync, constants, lstatSync, readlinkSync, realpathSync, statSync, writeFileSync} from 'node:fs'
import {dirname, resolve} from 'node:path'
import {errorCode} from '../support/errors.ts'
import {writeFileAtomically} from './atomic-file.ts'

/** Writes a file that is the user's: its links, mode and owner stay. A new file gets `newMode`. */
export function writeUserFile(path: string, content: string | Uint8Array, newMode = 0o600): void {
  const stats = statSync(path, {throwIfNoEntry: false})
  const file = behindLinks(path)
  if (stats) accessSync(file, constants.W_OK)
  // Renaming a new file into place would part it from its other hard links.
  if (!stats || stats.nlink === 1) {
    try {
      writeFileAtomically(file, content, stats ? {mode: stats.mode & 0o7777, owner: stats} : {mode: newMode})
      return
    } catch (error) {
      // Somebody else's file, a folder that we cannot write, or a file that is mounted into a container.
      if (!stats || !['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error) ?? '')) throw error
    }
  }
  writeFileSync(file, content)
}

/** Unlike `realpath`, this also follows a link to a file that is not there yet. */
function behindLinks(path: string): string {
  if (!lstatSync(path, {throwIfNoEntry: false})?.isSymbolicLink()) return path
  return behindLinks(resolve(realpathSync.native(dirname(path)), readlinkSync(path)))
}
