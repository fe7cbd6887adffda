import {lstat, readdir} from 'node:fs/promises'
import {join} from 'node:path'
import type {Progress, Reporter} from '../support/reporter.ts'
import {SECOND} from '../support/units.ts'
import type {Chunks} from './input/chunks.ts'

export async function* reportingChunks(chunks: Chunks, progress: Progress, reporter: Reporter): Chunks {
  let bytes = 0
  for await (const chunk of chunks) {
    bytes += chunk.length
    reporter.progress({...progress, bytes})
    yield chunk
  }
}

/** Shows how far another program has come, by measuring what it has written. */
export async function whileMeasuring<T>(
  work: Promise<T>,
  {measure, ...progress}: Progress & {measure(): Promise<number>},
  reporter: Reporter,
): Promise<T> {
  let measuring: Promise<void> | undefined
  const report = async (): Promise<void> => {
    const bytes = await measure().catch(() => undefined) // Files come and go under it.
    // A total is only an estimate here.
    if (bytes !== undefined) reporter.progress({...progress, bytes: Math.min(bytes, progress.totalBytes ?? bytes)})
    measuring = undefined
  }
  reporter.progress({task: progress.task})
  const timer = setInterval(() => {
    measuring ??= report()
  }, SECOND)
  try {
    return await work
  } finally {
    clearInterval(timer)
    await measuring
  }
}

export async function bytesUnder(folder: string): Promise<number> {
  let bytes = 0
  for (const name of await readdir(folder, {recursive: true})) bytes += (await lstat(join(folder, name))).size
  return bytes
}
