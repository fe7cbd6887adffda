// Loads the same plain dumps with psql -f and with pgbranch's loader, in turns, into one server.
// npm run bench:seed -- [--copy-mb 1024] [--insert-mb 50] [--runs 3] [--psql psql] [--psql-sync off]
import {createWriteStream} from 'node:fs'
import {join} from 'node:path'
import {pipeline} from 'node:stream/promises'
import {parseArgs} from 'node:util'
import {prepareSeed} from '../src/seed/index.ts'
import {silentReporter} from '../src/support/reporter.ts'
import {MEGABYTE} from '../src/support/units.ts'
import {createSandbox} from '../test/support/sandbox.ts'
import {startServer} from '../test/support/server.ts'
import {tableChecksums} from '../test/support/sql.ts'

const {values: options} = parseArgs({
  options: {
    'copy-mb': {type: 'string', default: '1024'},
    'insert-mb': {type: 'string', default: '50'},
    runs: {type: 'string', default: '3'},
    psql: {type: 'string', default: 'psql'},
    // Our loader never waits for a commit to reach the disk. With `on`, as by default, psql waits after every INSERT.
    'psql-sync': {type: 'string', default: 'off'},
    load: {type: 'string'},
  },
})

const HEAD = `-- PostgreSQL database dump
CREATE TABLE orders (id bigint NOT NULL, customer int, placed timestamptz, total numeric(10,2), note text);\n`
const TAIL = 'ALTER TABLE orders ADD PRIMARY KEY (id);\n'

function fieldsOf(id) {
  const placed = new Date(1.7e12 + id * 1000).toISOString()
  return [
    id,
    (id * 7919) % 100_000,
    placed,
    (id % 99_999) / 100,
    `Order ${id.toString(36)}: leave it at the side door; ring twice`,
  ]
}

const FORMS = {
  copy: {open: 'COPY orders FROM stdin;\n', row: (id) => `${fieldsOf(id).join('\t')}\n`, close: '\\.\n'},
  insert: {open: '', row: (id) => `INSERT INTO orders VALUES ('${fieldsOf(id).join("', '")}');\n`, close: ''},
}

function* dumpText({open, row, close}, bytes) {
  yield HEAD + open
  for (let id = 0, written = 0; written < bytes; ) {
    const rows = Array.from({length: 1000}, () => row(++id)).join('')
    written += rows.length
    yield rows
  }
  yield close + TAIL
}

/** Runs in a process of its own, so that its time includes starting Node and its memory is the loader's alone. */
async function load({file, connection}) {
  let loadedAt = 0
  const progress = ({task}) => {
    if (task === 'Gathering statistics') loadedAt ||= performance.now()
  }
  const seed = await prepareSeed({
    from: file,
    settings: {},
    cwd: '/',
    folder: '/',
    reporter: {...silentReporter, progress},
  })
  await seed.load({connection, ownsCluster: false})
  console.log(JSON.stringify({analyzeMs: performance.now() - loadedAt, peakMb: process.resourceUsage().maxRSS / 1024}))
}

async function compare(sandbox, server, name, megabytes) {
  const file = join(sandbox.folder, `${name}.sql`)
  await pipeline(dumpText(FORMS[name], megabytes * MEGABYTE), createWriteStream(file, {flush: true}))
  const request = JSON.stringify({file, connection: {...server.connection, database: 'bench'}})
  const sync = `SET synchronous_commit = ${options['psql-sync']}`
  const commands = {
    psql: [options.psql, ['-Xq', '-v', 'ON_ERROR_STOP=1', '-d', server.url('bench'), '-c', sync, '-f', file]],
    pgbranch: [process.execPath, [process.argv[1], '--load', request]],
  }
  const runs = {psql: [], pgbranch: []}
  const checksums = new Set()
  for (let run = 0; run < Number(options.runs); run++) {
    for (const loader of run % 2 ? ['pgbranch', 'psql'] : ['psql', 'pgbranch']) {
      for (const sql of ['DROP DATABASE IF EXISTS bench', 'CREATE DATABASE bench', 'CHECKPOINT']) await server.sql(sql)
      const {durationMs, stdout} = await sandbox.run(...commands[loader], {reject: true})
      runs[loader].push({durationMs, ...JSON.parse(stdout || '{}')})
      if (run === 0) checksums.add(JSON.stringify(await tableChecksums(server.url('bench'))))
    }
  }
  if (checksums.size !== 1) throw new Error('The two loaders gave different rows.')

  const seconds = (results, field) => {
    const sorted = results.map((result) => (result[field] / 1000).toFixed(2)).sort((a, b) => a - b)
    return `${sorted[Math.floor(sorted.length / 2)]} (${sorted[0]} to ${sorted.at(-1)})`
  }
  return {
    dump: `${megabytes} MB, ${name.toUpperCase()}`,
    'psql -f, s': seconds(runs.psql, 'durationMs'),
    'pgbranch, s': seconds(runs.pgbranch, 'durationMs'),
    'of which ANALYZE, s': seconds(runs.pgbranch, 'analyzeMs'),
    'our peak memory, MB': Math.round(Math.max(...runs.pgbranch.map(({peakMb}) => peakMb))),
  }
}

if (options.load) await load(JSON.parse(options.load))
else {
  await using sandbox = await createSandbox()
  const server = await startServer(sandbox)
  const results = []
  for (const name of Object.keys(FORMS)) {
    const megabytes = Number(options[`${name}-mb`])
    if (megabytes > 0) results.push(await compare(sandbox, server, name, megabytes))
  }
  console.log(
    `Medians and ranges of ${options.runs} runs each. psql has synchronous_commit ${options['psql-sync']}, and gathers no statistics.`,
  )
  console.table(results)
}
