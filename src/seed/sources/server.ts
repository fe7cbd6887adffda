import {join} from 'node:path'
import type {ClientTool, ToolProvider} from '../../postgres/seed-target.ts'
import {PgbranchError} from '../../support/errors.ts'
import {findRestoreTool, PARALLEL_JOBS, restoreArchive} from '../archive/restore.ts'
import {checkExtensions} from '../extensions.ts'
import type {Load, Source} from '../load.ts'
import {bytesUnder, whileMeasuring} from '../progress.ts'
import {withScratch} from '../scratch.ts'
import {askServer, parseServerUrl} from './server-url.ts'
import {findSourceTool, runOnSource} from './source-tool.ts'

/** A live database. pg_dump's workers read it in read-only transactions that share one snapshot. */
export async function serverSource(text: string): Promise<Source> {
  const server = parseServerUrl(text)
  const {name} = server
  const {major, extensions, databaseBytes} = await askServer(server)

  async function findTools(provider: ToolProvider, targetMajor?: number): Promise<[ClientTool, ClientTool]> {
    const request = {name: 'pg_dump', atLeast: major, neededBy: `Copying ${name}`, provider}
    const dump = await findSourceTool({...request, targetMajor: major > 0 ? targetMajor : undefined})
    return [dump, await findRestoreTool(name, dump.major, provider)]
  }

  async function fill(load: Load): Promise<void> {
    const [dump, restore] = await findTools(load.target, load.targetMajor)
    await checkExtensions(extensions, name, load)
    await withScratch(async (scratch) => {
      const path = join(scratch, 'dump')
      const format = ['--format=directory', `--jobs=${PARALLEL_JOBS}`, '--compress=1', '--no-sync']
      const args = [...format, '--no-subscriptions', `--file=${path}`]
      const {exitCode, output} = await whileMeasuring(
        runOnSource(dump, server, args, [scratch]),
        {task: `Dumping ${name}`, measure: () => bytesUnder(path)},
        load.reporter,
      )
      if (exitCode !== 0) {
        throw new PgbranchError('SEED_DUMP_FAILED', `pg_dump ${dump.major} failed on ${name}:\n${output}`, {
          suggestions: [
            'Connect directly, not through a pooler, as a role that may read every table (pg_read_all_data).',
          ],
        })
      }
      await restoreArchive({name, path, format: 'directory', expectedBytes: databaseBytes}, restore, load)
    })
  }

  return {checkTools: findTools, fill}
}
