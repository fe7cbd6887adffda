import {createWriteStream} from 'node:fs'
import {join} from 'node:path'
import {pipeline} from 'node:stream/promises'
import type {ClientTool, ToolProvider} from '../../postgres/seed-target.ts'
import type {Reporter} from '../../support/reporter.ts'
import {restoreMajorFor} from '../archive/plan.ts'
import {findRestoreTool, restoreArchive} from '../archive/restore.ts'
import {checkExtensions, extensionsIn} from '../extensions.ts'
import type {Chunks} from '../input/chunks.ts'
import {type Content, detect} from '../input/detect.ts'
import type {Load, Source} from '../load.ts'
import {reportingChunks} from '../progress.ts'
import {withScratch} from '../scratch.ts'
import {loadScript} from '../sql/loader.ts'

/** The bytes of a dump in any one-file format. */
export interface DumpBytes {
  name: string
  size?: number
  open(): Chunks
  /** A pipe: what was read of it cannot be read again. */
  opensOnce?: boolean
  /** The regular file that holds them, which is cheap to read twice and which pg_restore can seek in. */
  file?: string
}

export async function dumpSource(dump: DumpBytes, reporter: Reporter): Promise<Source> {
  const {name, file} = dump
  const open = (task: string): Promise<Content> =>
    detect(reportingChunks(dump.open(), {task: `${task} ${name}`, totalBytes: dump.size}, reporter), name)
  const first = await open(dump.opensOnce ? 'Loading' : 'Checking')
  if (!dump.opensOnce) await first.close()

  async function withContent(task: string, work: (content: Content) => Promise<void>): Promise<void> {
    const content = dump.opensOnce ? first : await open(task)
    await work(content).finally(content.close)
  }

  if (first.format === 'sql') {
    const {isUnicode} = first
    return {
      async fill(load: Load): Promise<void> {
        if (file && !load.failures.keepGoing) {
          await withContent('Checking', async ({chunks}) => {
            await checkExtensions(await extensionsIn({name, chunks, isUnicode}), name, load)
          })
        }
        await withContent('Loading', ({chunks}) => loadScript({name, chunks, isUnicode}, load))
      },
    }
  }

  const {format, head, wasCompressed} = first
  const checkTools = (provider: ToolProvider): Promise<ClientTool> =>
    findRestoreTool(name, restoreMajorFor(head), provider)
  return {
    checkTools,
    async fill(load: Load): Promise<void> {
      const tool = await checkTools(load.target)
      if (file && !wasCompressed) return restoreArchive({name, path: file, format}, tool, load)
      await withScratch(async (scratch) => {
        const path = join(scratch, 'archive')
        await withContent('Reading', ({chunks}) => pipeline(chunks, createWriteStream(path)))
        await restoreArchive({name, path, format}, tool, load)
      })
    },
  }
}
