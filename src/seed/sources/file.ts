import {accessSync, constants, existsSync, readFileSync, type Stats, statSync} from 'node:fs'
import {basename, dirname, join} from 'node:path'
import type {ClientTool, ToolProvider} from '../../postgres/seed-target.ts'
import {errorCode, PgbranchError, UsageError} from '../../support/errors.ts'
import {listIfPresent} from '../../support/files.ts'
import {nearest} from '../../support/nearest.ts'
import type {Reporter} from '../../support/reporter.ts'
import {restoreMajorFor} from '../archive/plan.ts'
import {findRestoreTool, restoreArchive} from '../archive/restore.ts'
import {fileChunks} from '../input/chunks.ts'
import {notADump} from '../input/detect.ts'
import type {Source} from '../load.ts'
import {dumpSource} from './dump.ts'

/** `name` is the path as the user wrote it. */
export async function fileSource(name: string, path: string, reporter: Reporter): Promise<Source> {
  const stats = statReadable(name, path)
  if (stats.isDirectory()) return directorySource(name, path)
  if (basename(path) === 'toc.dat') return directorySource(dirname(name), dirname(path))
  const kind = stats.isFile() ? {file: path, size: stats.size} : {opensOnce: true}
  return dumpSource({name, open: () => fileChunks(path), ...kind}, reporter)
}

export async function stdinSource(reporter: Reporter): Promise<Source> {
  if (process.stdin.isTTY) {
    throw new UsageError('"--from -" reads a dump from standard input, but that is a terminal.', {
      suggestions: ['Pipe one in: pg_dump mydb | pgbranch init --from -'],
    })
  }
  return dumpSource({name: 'stdin', open: () => process.stdin, opensOnce: true}, reporter)
}

function directorySource(name: string, path: string): Source {
  const contents = join(path, 'toc.dat')
  if (!existsSync(contents)) {
    throw notADump(name, 'a folder without the toc.dat of pg_dump --format=directory', 'Pass a dump file in it.')
  }
  const major = restoreMajorFor(readFileSync(contents))
  const checkTools = (provider: ToolProvider): Promise<ClientTool> => findRestoreTool(name, major, provider)
  return {
    checkTools,
    fill: async (load) => restoreArchive({name, path, format: 'directory'}, await checkTools(load.target), load),
  }
}

export function statReadable(name: string, path: string): Stats {
  try {
    accessSync(path, constants.R_OK)
    return statSync(path)
  } catch (cause) {
    if (errorCode(cause) === 'EACCES') {
      throw new PgbranchError('SEED_UNREADABLE', `You may not read ${name}.`, {
        suggestions: [`Check the permissions of ${path}.`],
      })
    }
    const meant = errorCode(cause) === 'ENOENT' && nearest(basename(path), listIfPresent(dirname(path)))
    throw new PgbranchError('SEED_NOT_FOUND', `There is no file ${name}.`, {
      suggestions: [meant ? `Did you mean ${join(dirname(name), meant)}?` : `Check the path. In full, it is ${path}.`],
      cause,
    })
  }
}
