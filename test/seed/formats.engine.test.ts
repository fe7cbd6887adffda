import {beforeAll, describe, expect, test} from 'vitest'
import {lacksSharedFiles} from '../support/fixtures.ts'
import {PUBLIC_DUMPS} from '../support/public-dumps.ts'
import {useSeeder} from '../support/seeder.ts'
import {DEBIAN_BIN, startServer} from '../support/server.ts'
import {query, tableChecksums} from '../support/sql.ts'

const seeder = useSeeder()
let source

beforeAll(async () => {
  source = await startServer(seeder.sandbox, {binDir: DEBIAN_BIN, settings: {fsync: 'off'}})
})

const FORMS = {
  plain: 'pg_dump -d "$URL" -f "$OUT"',
  'plain, gzip, --clean --create': 'pg_dump -d "$URL" -Z1 --clean --create -f "$OUT"',
  'column inserts, zstd': 'pg_dump -d "$URL" --column-inserts | zstd -q > "$OUT"',
  custom: 'pg_dump -d "$URL" -Fc -f "$OUT"',
  'custom, piped through gzip': 'pg_dump -d "$URL" -Fc | gzip -1 > "$OUT"',
  tar: 'pg_dump -d "$URL" -Ft -f "$OUT"',
  directory: 'pg_dump -d "$URL" -Fd -f "$OUT"',
  'pg_dumpall --clean': 'PGPASSWORD=secret pg_dumpall -d "$URL" --clean -f "$OUT"',
}

/** The rows, and how many there are of each kind of object. */
async function contentsOf(url) {
  const counts = ['pg_index', 'pg_trigger', 'pg_proc', 'pg_rewrite'].map((catalog) => {
    const user = `${catalog === 'pg_index' ? 'indexrelid' : 'oid'} >= 16384`
    return `(SELECT count(*) FROM ${catalog} WHERE ${user}${catalog === 'pg_trigger' ? ' AND NOT tgisinternal' : ''}) AS ${catalog}`
  })
  return {
    tables: await tableChecksums(url),
    objects: await query(url, `SELECT ${counts}, (SELECT count(*) FROM pg_constraint WHERE contype = 'f') AS keys`),
    sequences: await query(url, 'SELECT sequencename, last_value FROM pg_sequences ORDER BY 1'),
  }
}

describe.skipIf(lacksSharedFiles()).each(PUBLIC_DUMPS)('$name gives what psql gives', ({name, read, database}) => {
  let expected
  const shell = (script, env) =>
    seeder.sandbox.run('sh', ['-ec', script], {reject: true, env: {PATH: `${DEBIAN_BIN}:/usr/bin:/bin`, ...env}})

  beforeAll(async () => {
    seeder.write(name, read())
    await source.sql(`CREATE DATABASE ${name}`)
    await shell(`psql -q -v ON_ERROR_STOP=1 -d "$URL" -f ${name}`, {URL: source.url(database ? 'postgres' : name)})
    expected = await contentsOf(source.url(name))
    return () => source.sql(`DROP DATABASE ${name}`)
  })

  async function expectSameFrom(from) {
    await seeder.from(from)
    expect(await contentsOf(seeder.server.url('shop'))).toEqual(expected)
  }

  test('as published', () => expectSameFrom(name))
  test('from its server', () => expectSameFrom(source.url(name)))
  test.each(Object.keys(FORMS))('as %s', async (form) => {
    // Each name lies about the format.
    const file = `${name}-${Object.keys(FORMS).indexOf(form)}.${/custom|tar|directory/.test(form) ? 'sql' : 'dump'}`
    await shell(FORMS[form], {URL: source.url(name), OUT: file})
    await expectSameFrom(file)
  })
})
