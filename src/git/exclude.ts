import {appendFileSync, mkdirSync} from 'node:fs'
import {join, relative} from 'node:path'
import {readTextIfPresent} from '../support/files.ts'
import {isIgnored, type Repository} from './repository.ts'

/** Has Git ignore a file in this clone alone, so no tracked file changes. False: it was ignored already. */
export function keepOutOfGit(repository: Repository, file: string): boolean {
  if (isIgnored(repository, file)) return false
  const exclude = join(repository.commonDir, 'info/exclude')
  const separator = /[^\n]$/.test(readTextIfPresent(exclude) ?? '') ? '\n' : ''
  mkdirSync(join(exclude, '..'), {recursive: true})
  appendFileSync(exclude, `${separator}/${relative(repository.root, file).replace(/[\\*?[]/g, '\\$&')}\n`)
  return true
}
