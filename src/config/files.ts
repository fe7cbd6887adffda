import {readFileSync, statSync} from 'node:fs'
import {basename, dirname, join} from 'node:path'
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

/** Searches from `start` upward, no further than `root`: a file above the worktree belongs to another project. */
export function findConfigFiles(start: string, root: string): ConfigFiles {
  let localOnly: ConfigFiles | undefined
  for (let folder = start; ; folder = dirname(folder)) {
    const files = configFilesIn(folder)
    if (files.file) return files
    if (files.localFile) localOnly ??= files
    if (!folder.startsWith(join(root, '/')) || folder === dirname(folder)) return localOnly ?? {folder: root}
  }
}

export function configFilesIn(folder: string): ConfigFiles {
  const find = (name: string): string | undefined =>
    [name, name.replace(/yml$/, 'yaml')]
      .map((spelling) => join(folder, spelling))
      .find((file) => statSync(file, {throwIfNoEntry: false})?.isFile())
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
