import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {PgbranchError} from '../../../support/errors.ts'
import {runProgram} from '../../../support/program.ts'
import {assertReachable, type ServerUser} from '../server-user.ts'
import type {FindInstallation} from './host-runtime.ts'
import {assertSupported, parseMajor, wrongMajor} from './runtime.ts'

/** The PostgreSQL that the user named with `--bin-dir`. */
export function installedPostgres(binFolder: string, user: ServerUser | undefined): FindInstallation {
  return async (wanted) => {
    const major = parseMajor((await runProgram(join(binFolder, 'postgres'), ['--version'])).stdout)
    if (!major || !existsSync(join(binFolder, 'initdb'))) {
      throw new PgbranchError('POSTGRES_NOT_FOUND', `${binFolder} holds no working "postgres" and "initdb".`, {
        suggestions: ['Name the folder that `pg_config --bindir` prints: pgbranch init --force --bin-dir <folder>'],
      })
    }
    assertSupported(major, binFolder)
    if (wanted && wanted !== major) throw wrongMajor(binFolder, major, wanted, '--bin-dir <folder>')
    assertReachable(user, binFolder)
    return {binFolder, major}
  }
}
