import {closeSync, fsyncSync, openSync, readdirSync} from 'node:fs'
import {join} from 'node:path'
import {runProgram} from '../support/program.ts'

export function flushToDisk(path: string): void {
  const fd = openSync(path, 'r')
  try {
    fsyncSync(fd)
  } finally {
    closeSync(fd)
  }
}

/** Linux can do this in one call, which Node lacks, in place of one for each of a thousand files. */
export async function flushFolder(folder: string): Promise<void> {
  const isFlushed = process.platform === 'linux' && (await runProgram('sync', ['-f', folder])).exitCode === 0
  if (!isFlushed) flushEachFile(folder)
}

function flushEachFile(folder: string): void {
  for (const entry of readdirSync(folder, {withFileTypes: true})) {
    if (entry.isDirectory()) flushEachFile(join(folder, entry.name))
    else if (entry.isFile()) flushToDisk(join(folder, entry.name))
  }
  flushToDisk(folder)
}
