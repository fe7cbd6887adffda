import * as v from 'valibot'
import type {ToolResult, WalArchive} from '../../postgres/seed-target.ts'
import {errorCode, PgbranchError} from '../../support/errors.ts'
import {backupFailed} from './source.ts'

export interface Backup {
  name: string
  finishedAt: Date
  bytes?: number
}

/** What pgBackRest and WAL-G have in common. Nothing here writes to the repository. */
export interface Repository {
  list(): Promise<Backup[]>
  restore(backup: Backup, dataDir: string): Promise<void>
  fetchWal: WalArchive['fetchWal']
}

/** Runs as the user, with the user's storage credentials. Any exit code that is not `expected` is an error. */
export async function runBackupTool(
  program: string,
  args: string[],
  {expected = [0], env = process.env}: {expected?: number[]; env?: NodeJS.ProcessEnv} = {},
): Promise<ToolResult & {stdout: string}> {
  const {execa} = await import('execa')
  const result = await execa(program, args, {env, extendEnv: false, reject: false, stdin: 'ignore', all: true})
  if (errorCode(result) === 'ENOENT') {
    throw new PgbranchError('TOOL_MISSING', `This source needs ${program}, which is not on PATH.`, {
      suggestions: [
        program === 'wal-g'
          ? 'Install it from https://github.com/wal-g/wal-g/releases'
          : 'Install the package pgbackrest.',
      ],
    })
  }
  const {exitCode = -1, all: output = '', stdout} = result
  if (expected.includes(exitCode)) return {exitCode, output, stdout}
  throw backupFailed(program, output || `exit code ${exitCode}`, "Check the repository's settings and credentials.")
}

export function parseListing<Schema extends v.GenericSchema>(
  program: string,
  json: string,
  schema: Schema,
): v.InferOutput<Schema> {
  const {success, output} = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), json)
  if (success) return output
  throw backupFailed(program, 'Its list of backups is not in the known form.', `Upgrade ${program}.`)
}
