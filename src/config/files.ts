import {existsSync, readFileSync, statSync} from 'node:fs'
import {basename, join, relative} from 'node:path'
import {MAIN_WORKTREE, type Repository} from '../git/repository.ts'
import {mainWorktree} from '../git/worktrees.ts'
import {errorMessage} from '../support/errors.ts'
import {decodeText} from '../support/text-file.ts'
import {MEGABYTE} from '../support/units.ts'
import {invalidConfig} from './problems.ts'
import type {Origin} from './setting.ts'

export const PROJECT_FILE = '.pgbranch.yml'
export const LOCAL_FILE = '.pgbranch.local.yml'

const MAX_BYTES = MEGABYTE

export interface ConfigFiles {
  /** The folder of the files, or the worktree's root when there are none. */
  folder: string
  file?: string
  localFile?: string
}

/** Searches from `start` upward, no further than the worktree's root: a file above it is another project's. */
export function findConfigFiles(repository: Repository, start: string): ConfigFiles {
  const path = relative(repository.root, start)
  const steps = path === '' || path.startsWith('../') ? [] : path.split('/')
  const folders = [...steps.map((_, index) => steps.slice(0, steps.length - index).join('/')), '']
  const found = folders.map((folder) => configFilesAt(repository, folder))
  return found.find(({file}) => file) ?? found.find(({localFile}) => localFile) ?? {folder: repository.root}
}

/** The files in a folder that is relative to the root. A worktree with no local file shares the main one's. */
export function configFilesAt(repository: Repository, folder: string): ConfigFiles {
  const files = configFilesIn(join(repository.root, folder))
  if (files.localFile || repository.worktreeId === MAIN_WORKTREE) return files
  const main = mainWorktree(repository)
  return {...files, localFile: main && configFilesIn(join(main.root, folder)).localFile}
}

function configFilesIn(folder: string): ConfigFiles {
  const find = (name: string): string | undefined =>
    [name, name.replace(/yml$/, 'yaml')]
      .map((spelling) => join(folder, spelling))
      .find((file) => existsSync(file) && statSync(file).isFile())
  return {folder, file: find(PROJECT_FILE), localFile: find(LOCAL_FILE)}
}

/** The text of a configuration file, with plain line ends. */
export function readConfigText(file: string, layer: Origin['layer']): string {
  const refuse = (message: string, line?: number): never => {
    throw invalidConfig([{origin: {layer, source: basename(file), line}, message}])
  }
  if (statSync(file).size > MAX_BYTES) refuse('the file is larger than the limit of 1 MB')
  let bytes: Buffer
  try {
    bytes = readFileSync(file)
  } catch (error) {
    return refuse(`the file cannot be read (${errorMessage(error)})`)
  }
  const {text, format} = decodeText(bytes)
  const lines = text.split(/\r\n|\r|\n/)
  // No mark tells one code page from another. In a comment that does not matter.
  const isUnreadable = (line: string): boolean =>
    line.includes('\0') || (format.encoding === 'latin1' && /[\x80-\xff]/.test(line.replace(/(^|\s)#.*/, '')))
  const unreadable = lines.findIndex(isUnreadable)
  if (unreadable !== -1) refuse('this line is not UTF-8 or UTF-16 text; save the file as UTF-8', unreadable + 1)
  return lines.join('\n')
}
