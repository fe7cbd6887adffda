import {readFile, writeFile} from 'node:fs/promises'
import {availableParallelism} from 'node:os'
import {join} from 'node:path'
import {withClient} from '../../postgres/client.ts'
import {findClientTool} from '../../postgres/client-tools.ts'
import {connectionEnvironment} from '../../postgres/connection.ts'
import type {ClientTool, ToolProvider} from '../../postgres/seed-target.ts'
import {PgbranchError} from '../../support/errors.ts'
import {checkExtensions} from '../extensions.ts'
import {fileChunks} from '../input/chunks.ts'
import {BULK_SESSION, type Load} from '../load.ts'
import {whileMeasuring} from '../progress.ts'
import {withScratch} from '../scratch.ts'
import {loadScript} from '../sql/loader.ts'
import {extensionsListed, planRestore} from './plan.ts'
import {checkTarIsWhole} from './tar.ts'

export interface Archive {
  name: string
  path: string
  format: 'custom' | 'tar' | 'directory'
  /** What the restored database should come to, where that is known. */
  expectedBytes?: number
}

export const PARALLEL_JOBS = Math.max(2, Math.min(8, availableParallelism()))

export function findRestoreTool(name: string, atLeast: number, provider: ToolProvider): Promise<ClientTool> {
  return findClientTool({name: 'pg_restore', atLeast, neededBy: `Restoring ${name}`, provider})
}

/**
 * pg_restore loads the rows and builds the indexes. All else goes through the script loader, so that an archive
 * meets the same rules for roles, owners and subscriptions as a plain dump.
 */
export function restoreArchive(archive: Archive, tool: ClientTool, load: Load): Promise<void> {
  return withScratch(async (scratch) => {
    if (archive.format === 'tar') await checkTarIsWhole(archive.path, archive.name)
    const [listFile, scriptFile] = [join(scratch, 'list'), join(scratch, 'script.sql')]
    const restore = new Restore(archive, tool, load, scratch)
    await restore.toFile(listFile, ['--list'])
    const list = await readFile(listFile, 'utf8')
    await checkExtensions(extensionsListed(list), archive.name, load)
    for (const {route, entries} of planRestore(list)) {
      await writeFile(listFile, `${entries.join('\n')}\n`)
      const selection = [`--use-list=${listFile}`, '--no-tablespaces']
      if (route === 'direct') await restore.toTarget(selection)
      else {
        await restore.toFile(scriptFile, selection)
        await loadScript({name: archive.name, chunks: fileChunks(scriptFile), isGenerated: true}, load)
      }
    }
  })
}

const STATEMENT_ERROR = /^pg_restore: error: (?:could not execute query|(COPY failed for table .*?)): ERROR: +(.*)/

class Restore {
  readonly #archive: Archive
  readonly #tool: ClientTool
  readonly #load: Load
  readonly #paths: string[]

  constructor(archive: Archive, tool: ClientTool, load: Load, scratch: string) {
    this.#archive = archive
    this.#tool = tool
    this.#load = load
    this.#paths = [archive.path, scratch]
  }

  async toFile(file: string, args: string[]): Promise<void> {
    const result = await this.#tool.run([...args, `--file=${file}`, this.#archive.path], {env: {}, paths: this.#paths})
    if (result.exitCode !== 0) throw this.#failed(result.output)
  }

  async toTarget(selection: string[]): Promise<void> {
    const {name, path, format, expectedBytes} = this.#archive
    const {target, failures, reporter, targetMajor} = this.#load
    // From 17 on, pg_restore begins with a setting that older servers reject.
    const beginsWithError = this.#tool.major >= 17 && targetMajor < 17
    const stopsAtError = !failures.keepGoing && !beginsWithError
    const args = [
      ...selection,
      ...(format === 'tar' ? [] : [`--jobs=${PARALLEL_JOBS}`]),
      ...(stopsAtError ? ['--exit-on-error'] : []),
      // The connection itself is in the environment, where no other user can read it.
      '--dbname=application_name=pgbranch',
      '--no-password',
      '--no-owner',
      path,
    ]
    const env = {
      ...(connectionEnvironment(target.connection, {}) as Record<string, string>),
      PGOPTIONS: Object.entries(BULK_SESSION.settings)
        .map(([setting, value]) => `-c ${setting}=${value}`)
        .join(' '),
    }
    const {exitCode, output} = await whileMeasuring(
      this.#tool.run(args, {env, paths: this.#paths}),
      {task: `Restoring ${name}`, totalBytes: expectedBytes, measure: () => this.#restoredBytes()},
      reporter,
    )
    if (exitCode === 0) return
    const errors = output.split(/^(?=pg_restore: )/m).filter((message) => message.startsWith('pg_restore: error: '))
    for (const error of errors) this.#record(error)
    failures.throwIfFatal()
    const ranToEnd = output.includes('errors ignored on restore')
    if (!ranToEnd || !errors.every((error) => STATEMENT_ERROR.test(error))) throw this.#failed(output)
  }

  #record(error: string): void {
    const [, copy, message] = STATEMENT_ERROR.exec(error) ?? []
    if (message === undefined || message.includes('"transaction_timeout"')) return
    const subject = copy ?? /^Command was: (.*)/m.exec(error)?.[1]
    const detail = [...error.matchAll(/^(?:DETAIL|CONTEXT): +(.*)/gm)].map(([, text]) => text)
    this.#load.failures.add({place: `${this.#archive.name} (${subject})`, message: [message, ...detail].join('\n')})
  }

  #restoredBytes(): Promise<number> {
    return withClient(this.#load.target.connection, async (client) => {
      const {rows} = await client.query<{bytes: string}>('SELECT pg_database_size(current_database()) AS bytes')
      return Number(rows[0]?.bytes)
    })
  }

  #failed(output: string): PgbranchError {
    const {name} = this.#archive
    return new PgbranchError('SEED_RESTORE_FAILED', `pg_restore ${this.#tool.major} failed on ${name}:\n${output}`, {
      suggestions: ['If the archive is cut short or damaged, download or dump it again.'],
    })
  }
}
