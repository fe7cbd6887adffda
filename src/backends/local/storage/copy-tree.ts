import {existsSync, mkdirSync, readdirSync} from 'node:fs'
import {errorCode} from '../../../support/errors.ts'
import {unlessMissing} from '../../../support/files.ts'
import {linkedOutside} from '../data-folder.ts'
import {giveTo, type ServerUser} from '../server-user.ts'

export interface CopyTreeOptions {
  owner?: ServerUser
  copyFile(from: string, to: string): Promise<void>
  leaveOut(path: string): boolean
}

const FILES_AT_ONCE = 4
const ATTEMPTS_PER_FILE = 3

/** Copies a folder that may be changing. A file that vanishes meanwhile is passed over. */
export async function copyTree(source: string, target: string, options: CopyTreeOptions): Promise<void> {
  const files = makeFolders(source, target, '', options)
  const failures: unknown[] = []
  const copyFiles = async (): Promise<void> => {
    for (let file = files.pop(); file && failures.length === 0; file = files.pop()) {
      try {
        await copyUnlessGone(`${source}/${file}`, `${target}/${file}`, options)
      } catch (error) {
        failures.push(error)
      }
    }
  }
  // Every worker has ended before a failure is thrown, so none writes into a folder that is being cleared.
  await Promise.all(Array.from({length: FILES_AT_ONCE}, copyFiles))
  if (failures.length > 0) throw failures[0]
}

/** A missing file may be back a moment later: each checkpoint writes a temporary one under the same name. */
async function copyUnlessGone(from: string, to: string, options: CopyTreeOptions): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await options.copyFile(from, to)
    } catch (error) {
      if (!existsSync(from)) return
      if (errorCode(error) !== 'ENOENT' || attempt === ATTEMPTS_PER_FILE) throw error
    }
  }
}

/** Makes the target's folders and lists the files that belong in them. */
function makeFolders(source: string, target: string, prefix: string, options: CopyTreeOptions): string[] {
  mkdirSync(`${target}/${prefix}`, {mode: 0o700})
  giveTo(options.owner, `${target}/${prefix}`)
  const entries = unlessMissing(() => readdirSync(`${source}/${prefix}`, {withFileTypes: true})) ?? []
  return entries.flatMap((entry) => {
    const path = prefix + entry.name
    if (options.leaveOut(path)) return []
    if (entry.isSymbolicLink()) throw linkedOutside(`${source}/${path}`)
    if (entry.isDirectory()) return makeFolders(source, target, `${path}/`, options)
    return entry.isFile() ? [path] : []
  })
}
