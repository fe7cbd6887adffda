import {lstatSync, readdirSync, readFileSync} from 'node:fs'
import {join} from 'node:path'
import {unlessMissing} from '../../src/support/files.ts'

export const SECRET = 'zq-private'

/** Puts SECRET into a table, an index, TOAST, a materialized view, both kinds of statistics and, last, the log. */
export const SECRETS_SQL = `
  CREATE TABLE people (id int, email text UNIQUE, town text, letter text);
  ALTER TABLE people ALTER letter SET STORAGE EXTERNAL;
  INSERT INTO people SELECT i, i || '@${SECRET}', '${SECRET}', repeat('${SECRET}', 300) FROM generate_series(1, 300) i;
  CREATE INDEX ON people (lower(email));
  CREATE MATERIALIZED VIEW emails AS SELECT email FROM people;
  CREATE STATISTICS pairs (mcv) ON town, (id % 2) FROM people;
  ANALYZE people, emails;
  ALTER TABLE people ALTER email SET STATISTICS 0;
  DO $$ BEGIN RAISE LOG '%', (SELECT min(email) FROM people); END $$;
`

export const MASKS = {'people.email': "'user' || id", 'people.town': "'Town'", 'people.letter': 'NULL'}

export function filesHolding(text, folder) {
  const holds = (file) => lstatSync(file).isFile() && readFileSync(file).includes(text)
  return readdirSync(folder, {recursive: true}).filter((path) => unlessMissing(() => holds(join(folder, path))))
}
