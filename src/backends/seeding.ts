import type {Connection} from '../postgres/connection.ts'
import {isEmptyDatabase} from '../postgres/emptiness.ts'
import type {Seed} from '../postgres/seed-target.ts'
import {PgbranchError} from '../support/errors.ts'
import type {Reporter} from '../support/reporter.ts'

/**
 * Whether a seed may go into a database that was there before. One that holds data is never seeded. That is an error
 * when the source was typed, but not for `seed.from`, which each teammate's `init` meets.
 */
export async function maySeed(seed: Seed, connection: Connection, reporter: Reporter): Promise<boolean> {
  if (await isEmptyDatabase(connection)) return true
  if (!seed.isConfigured) throw notEmpty(connection.database)
  reporter.warn(`"${connection.database}" is not empty, so it is used as it is: not seeded, and not masked.`)
  return false
}

export function notEmpty(database: string): PgbranchError {
  return new PgbranchError('DATABASE_NOT_EMPTY', `"${database}" is not empty, so it was not seeded.`, {
    suggestions: ['To use its data as main, leave out --from.', 'To seed, name an empty database in .pgbranch.yml.'],
  })
}
