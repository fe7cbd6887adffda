// Plays the README's story in a temporary repository, with state of its own, and removes both afterwards.
import {spawnSync} from 'node:child_process'
import {chmodSync, copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync} from 'node:fs'
import {tmpdir} from 'node:os'
import {delimiter, join} from 'node:path'
import {fileURLToPath} from 'node:url'
import {parseEnv} from 'node:util'
import pg from 'pg'

const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const folder = mkdtempSync(join(tmpdir(), 'pgbranch-demo-'))
const [repository, bin] = [join(folder, 'shop'), join(folder, 'bin')]
const env = {
  PATH: `${bin}${delimiter}${process.env.PATH}`,
  HOME: folder,
  PGBRANCH_HOME: join(folder, 'state'),
  PGBRANCH_PORT_RANGE_START: process.env.PGBRANCH_PORT_RANGE_START,
  GIT_CONFIG_NOSYSTEM: '1',
}

function run(command, stdio) {
  const {status} = spawnSync('sh', ['-c', command], {cwd: repository, env, stdio: ['ignore', stdio, stdio]})
  if (status !== 0) throw new Error(`\`${command}\` failed`)
}

function show(command) {
  console.log(`\n$ ${command}`)
  const started = performance.now()
  run(command, 1)
  console.log(`(${Math.round(performance.now() - started)} ms)`)
}

/** Connects as the application would, through the URL that `.env` holds now. */
async function sql(...statements) {
  const client = new pg.Client({
    connectionString: parseEnv(readFileSync(join(repository, '.env'), 'utf8')).DATABASE_URL,
  })
  await client.connect()
  try {
    for (const statement of statements) {
      console.log(`\nport ${client.port}> ${statement}`)
      const {rows, command, rowCount} = await client.query(statement)
      if (rows.length > 0) console.table(rows)
      else console.log(command, rowCount ?? '')
    }
  } finally {
    await client.end()
  }
}

function prepare() {
  chmodSync(folder, 0o711) // Under root, PostgreSQL runs as another user, who must get through.
  for (const path of [repository, bin]) mkdirSync(path)
  symlinkSync(here('../../bin/pgbranch.cjs'), join(bin, 'pgbranch'))
  copyFileSync(here('shop.sql'), join(repository, 'dump.sql'))
  run('git init --initial-branch=main', 'ignore')
  run('git -c user.name=Demo -c user.email=demo@example.com commit --allow-empty --message Start', 'ignore')
}

const LOOK = ['SELECT * FROM products ORDER BY id LIMIT 2', 'SELECT count(*)::int AS orders FROM orders']

// Ctrl-C ends the command that is running, and the clean-up below still happens.
process.on('SIGINT', () => {})
try {
  prepare()
  show('pgbranch init shop --from dump.sql')
  show('pgbranch install-hooks')
  show('git checkout -b feature/cart')
  await sql('ALTER TABLE products ADD in_cart boolean DEFAULT false', 'DELETE FROM orders WHERE quantity > 1', ...LOOK)
  show('git checkout main')
  await sql(...LOOK)
  show('pgbranch list')
} finally {
  spawnSync('pgbranch', ['destroy', '--force'], {cwd: repository, env, stdio: 'ignore'})
  rmSync(folder, {recursive: true, force: true, maxRetries: 5})
}
console.log('\nThe repository and its databases have been removed.')
