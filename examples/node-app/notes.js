import pg from 'pg'

const pool = new pg.Pool({connectionString: process.env.DATABASE_URL, allowExitOnIdle: true})

export async function addNote(body) {
  await pool.query('INSERT INTO notes (body) VALUES ($1)', [body])
}

export async function listNotes() {
  return (await pool.query('SELECT * FROM notes ORDER BY id')).rows
}
