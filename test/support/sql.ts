import {createRequire} from 'node:module'
import pg from 'pg'

export async function openSession(url) {
  // As in libpq, `require` asks for TLS without checking the certificate, which a test's server signs itself.
  const client = new pg.Client({connectionString: url.replace('sslmode=require', '$&&uselibpqcompat=true')})
  client.on('error', () => {})
  await client.connect()
  return Object.assign(client, {[Symbol.asyncDispose]: () => client.end()})
}

/** The rows of the last statement. */
export async function query(url, sql, values?) {
  await using session = await openSession(url)
  return [await session.query(sql, values)].flat().at(-1).rows
}

/** The row count and a checksum of every table, by qualified name. */
export async function tableChecksums(url) {
  await using session = await openSession(url)
  const {rows: tables} = await session.query(`
    SELECT format('%I.%I', nspname, relname) AS name
    FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind = 'r' AND nspname !~ '^pg_|^information_schema$'`)
  await session.query("SET timezone = 'UTC'")
  const checksums = {}
  for (const {name} of tables) {
    const sum = "sum(('x' || left(md5(whole_row::text), 15))::bit(60)::bigint)::text"
    const {rows} = await session.query(`SELECT count(*)::int AS rows, ${sum} AS sum FROM ONLY ${name} whole_row`)
    checksums[name] = rows[0]
  }
  return checksums
}

/** A command line that runs each statement on DATABASE_URL, as a migration tool would. A statement may be [sql, values]. */
export function sqlCommand(...statements) {
  const script = `
    const {Client} = require(${JSON.stringify(createRequire(import.meta.url).resolve('pg'))})
    const client = new Client(process.env.DATABASE_URL.replace('sslmode=require', '$&&uselibpqcompat=true'))
    client.connect().then(async () => {
      for (const statement of JSON.parse(process.argv[1])) await client.query(...[statement].flat())
    }).catch((error) => { process.exitCode = 3; console.error(error.code) }).finally(() => client.end())`
  return [process.execPath, '-e', script, JSON.stringify(statements)]
}
