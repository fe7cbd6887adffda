import {errorCode, PgbranchError} from '../../support/errors.ts'
import type {Client} from '../client.ts'

const LOCK_NOT_AVAILABLE = '55P03'

/** Whatever the role or the database has set, the same object is then written the same way. */
const BEGIN = `
  BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
  SET LOCAL search_path = '';
  SET LOCAL quote_all_identifiers = off;
  SET LOCAL standard_conforming_strings = on;
  SET LOCAL datestyle = 'ISO';
  SET LOCAL intervalstyle = 'postgres';
  SET LOCAL timezone = 'UTC';
  SET LOCAL extra_float_digits = 3;
  SET LOCAL bytea_output = 'hex';
  SET LOCAL jit = off;
  SET LOCAL statement_timeout = 0;
  SET LOCAL lock_timeout = '5s'`

/** Reads a database as of one moment. */
export async function withCatalogView<T>(client: Client, read: () => Promise<T>): Promise<T> {
  await client.query(BEGIN)
  try {
    return await read()
  } catch (error) {
    if (errorCode(error) !== LOCK_NOT_AVAILABLE) throw error
    throw new PgbranchError('TABLE_LOCKED', 'A table has been locked against reading for 5 seconds.', {
      suggestions: ['Let the migration or the open transaction that holds it finish, then try again.'],
      cause: error,
    })
  } finally {
    await client.query('ROLLBACK').catch(() => {}) // If the session is lost, the first failure says why.
  }
}
