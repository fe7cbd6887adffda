import {posix, relative} from 'node:path'
import picomatch from 'picomatch'
import {compileRegex} from '../../support/regex.ts'
import type {Project} from '../project.ts'
import type {MigrationTool} from './tools.ts'

/** The tool that the `migrations:` section describes. */
export function configuredTool({config, repository, folder}: Project, query: string): MigrationTool {
  const {files, name_pattern: namePattern} = config.migrations
  const base = `/${relative(repository.root, folder)}`
  const fromConfig = (path: string): string => posix.relative(base, `/${path}`)
  const matches = picomatch(files.map(posix.normalize), {dot: true})
  const pattern = namePattern === undefined ? undefined : compileRegex(namePattern)
  const namesOf = (path: string): string[] => {
    if (!pattern) return usualNames(path)
    const match = pattern.exec(path)
    return match ? [match[1] ?? match[0]] : []
  }
  return {
    ledger: {query},
    isMigration: (path) => matches(fromConfig(path)),
    namer: () => (path) => namesOf(fromConfig(path)),
  }
}

/**
 * What tools call the migration in a file. For `db/0042_add_tax.up.sql`: that path, the file's name with and without
 * each extension, `0042` and `42`. A folder counts like a file, as some tools give each migration one.
 */
export function usualNames(path: string): string[] {
  const parts = path.split('/')
  return parts.flatMap((part, index) => {
    const stems = [...part.matchAll(/\.|$/g)].map((end) => part.slice(0, end.index))
    // Flyway's V1_2__add_tax.sql is version 1.2.
    const version = /^V(\d[\d._]*?)__/.exec(part)?.[1]?.replaceAll('_', '.')
    const firstWord = version ?? part.split(/[-_.]/)[0] ?? ''
    return [parts.slice(index).join('/'), ...stems, firstWord, firstWord.replace(/^0+(?=\d+$)/, '')]
  })
}
