import {createReadStream, statSync} from 'node:fs'
import {createInterface} from 'node:readline'
import {sleep} from '../support/wait.ts'
import {findBranch} from './branches/find.ts'
import {type Database, unsupported} from './database.ts'

export interface LogOptions {
  /** Only this many of the last lines. */
  tail?: number
  follow?: boolean
}

/** The lines of a branch's server log, with passwords masked. */
export async function* serverLogLines(
  database: Database,
  name: string | undefined,
  options: LogOptions,
): AsyncGenerator<string> {
  const {serverLog} = database.backend
  if (!serverLog) throw unsupported(database, 'log of its own', 'Look in the log of the server or service itself.')
  const currentFile = (): string => serverLog.file(findBranch(database, name).copy)
  let file = currentFile()
  let position = sizeOf(file)

  const last: string[] = []
  for await (const line of linesOf(file, 0, position)) {
    if (options.tail === undefined) yield line
    else if (last.push(line) > options.tail) last.shift()
  }
  yield* last

  while (options.follow) {
    await sleep(250)
    // A reset gives the branch another file, and a restart may begin this one anew.
    if (currentFile() !== file || sizeOf(file) < position) [file, position] = [currentFile(), 0]
    const end = sizeOf(file)
    yield* linesOf(file, position, end)
    position = end
  }
}

function sizeOf(file: string): number {
  return statSync(file, {throwIfNoEntry: false})?.size ?? 0
}

async function* linesOf(file: string, start: number, end: number): AsyncGenerator<string> {
  if (end <= start) return
  for await (const line of createInterface({input: createReadStream(file, {start, end: end - 1})})) {
    // A statement that failed, or any under log_statement, is logged whole.
    yield line.replace(/(password\s+E?)'(?:[^']|'')*'|(password=)[^\s']+|(:\/\/[^:/@\s]+:)[^@\s]+(?=@)/gi, '$1$2$3***')
  }
}
