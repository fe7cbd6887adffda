// Applies the files of migrations/ that this database has not seen, all in one transaction.
import {readdirSync, readFileSync} from 'node:fs'
import {join} from 'node:path'
import pg from 'pg'

const folder = join(import.meta.dirname, 'migrations')
const client = new pg.Client(process.env.DATABASE_URL)
await client.connect()
try {
  await client.query('BEGIN; CREATE TABLE IF NOT EXISTS migrations (name text PRIMARY KEY)')
  for (const name of readdirSync(folder).sort()) {
    const {rowCount: isNew} = await client.query('INSERT INTO migrations VALUES ($1) ON CONFLICT DO NOTHING', [name])
    if (!isNew) continue
    console.log(`Applying ${name}`)
    await client.query(readFileSync(join(folder, name), 'utf8'))
  }
  await client.query('COMMIT')
} finally {
  await client.end()
}
