// A dev server that follows `git checkout` with no restart, when DATABASE_URL is pgbranch's {proxy_url}.
// node --env-file=.env app.mjs
import {createServer} from 'node:http'
import pg from 'pg'

const pool = new pg.Pool({connectionString: process.env.DATABASE_URL})
// After a checkout the proxy closes the pool's idle sessions. node-postgres reports each here, and opens new ones.
pool.on('error', (error) => console.log(error.message))

const server = createServer(async (_, response) => {
  try {
    const {rows} = await pool.query('SELECT name FROM items ORDER BY name')
    response.writeHead(200, {'Content-Type': 'application/json'}).end(JSON.stringify(rows.map(({name}) => name)))
  } catch (error) {
    response.writeHead(503).end(error.message)
  }
})
server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`))
