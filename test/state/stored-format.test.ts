import {execFileSync} from 'node:child_process'
import {mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync} from 'node:fs'
import {dirname, join} from 'node:path'
import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {addRepo} from '../support/repo.ts'
import {checkout, createSandbox, unprivilegedUser} from '../support/sandbox.ts'
import {startServer} from '../support/server.ts'
import {query} from '../support/sql.ts'

const FIXTURE = join(checkout, 'test/fixtures/format-1')
const RECORDS = 'state/projects/e0d2f85507ce/databases'
const CLUSTERS = 'state/data/clusters/e8bc5861e88e'
const FOLDERS = {shop: 'local-46dc5e18e28e2409', events: 'postgres_template-dd63d0cec6bb7d04'}

const storedCatalog = (name) => JSON.parse(readFileSync(join(FIXTURE, RECORDS, FOLDERS[name], 'catalog.json'), 'utf8'))

/** Puts the files in place, with the paths, ports and server user of this sandbox. */
function unpack(sandbox, serverPort) {
  const paths = {SANDBOX: sandbox.folder, CHECKOUT: checkout, NODE: process.execPath}
  const user = unprivilegedUser()
  for (const path of readdirSync(FIXTURE, {recursive: true})) {
    if (!/^(state|repo)\//.test(path) || !statSync(join(FIXTURE, path)).isFile()) continue
    const text = readFileSync(join(FIXTURE, path), 'utf8')
      .replace(/@(SANDBOX|CHECKOUT|NODE)@/g, (_, name) => paths[name])
      .replace(/(?<="port": )\d+/g, (port) => (port === '9200' ? serverPort : sandbox.firstPort + Number(port) - 9201))
      .replace(/"serverUser": \{[^}]*\},/, user.uid ? `"serverUser": ${JSON.stringify(user)},` : '')
    const file = join(sandbox.folder, path.replace('repo/git/', 'repo/.git/'))
    mkdirSync(dirname(file), {recursive: true})
    writeFileSync(file, text, {mode: path.includes('hook') ? 0o755 : 0o600})
  }
}

/** The data itself is PostgreSQL's format, so it is made here. Each copy holds its own id. */
async function makeCopies(sandbox, server) {
  const label = (copy, database) =>
    server.sql(`DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT '${copy}' AS copy`, database)
  await server.sql('CREATE DATABASE shop')
  mkdirSync(join(sandbox.folder, CLUSTERS), {recursive: true})
  const {branches, snapshots, undo} = storedCatalog('shop')
  for (const {copy} of [...branches, ...snapshots, ...undo[0].branches]) {
    await label(copy, 'shop')
    await server.sql('CHECKPOINT')
    execFileSync('cp', ['-pR', server.dataDir, join(sandbox.folder, CLUSTERS, copy)])
    rmSync(join(sandbox.folder, CLUSTERS, copy, 'postmaster.pid'))
  }
  for (const statement of readFileSync(join(FIXTURE, 'server.sql'), 'utf8').trim().split('\n')) {
    await server.sql(statement)
    const [, database, copy] = /^COMMENT ON DATABASE "?([\w-]+).* copy (\w+)/.exec(statement) ?? []
    if (copy) await label(copy, database)
  }
}

describe('format 1', () => {
  let sandbox
  let repo
  beforeAll(async () => {
    sandbox = await createSandbox()
    const server = await startServer(sandbox, {settings: {fsync: 'off'}})
    sandbox.env.SERVER_PORT = String(server.connection.port)
    repo = await addRepo(sandbox, 'repo')
    unpack(sandbox, server.connection.port)
    await makeCopies(sandbox, server)
  })
  afterAll(() => sandbox?.[Symbol.asyncDispose]())

  test.each(['shop', 'events'])('opens with every branch, snapshot and undo step of %s', async (database) => {
    const json = (...args) => repo.json('--database', database, ...args)
    const copyOf = async (branch) =>
      (await query((await json('connection', branch)).connection_string, 'TABLE t'))[0].copy
    const {branches, snapshots, undo} = storedCatalog(database)

    expect(await json('list')).toMatchObject([
      {name: 'main', parent_branch: null, current: false},
      {name: 'feature/Cart', parent_branch: 'main', current: true, protected: true},
    ])
    for (const {name, copy} of branches) expect(await copyOf(name)).toBe(copy)
    await json('create', 'new', '--snapshot', 'before', '--no-switch')
    expect(await copyOf('new')).toBe(snapshots[0].copy)
    await json('undo')
    expect(await copyOf('old')).toBe(undo[0].branches[0].copy)
  })

  test('its installed hook follows a checkout, with the configuration that was approved', async () => {
    const {stderr} = await repo.git('checkout', '--quiet', '-b', 'feature/Cart')
    expect(stderr).toMatch(/^pgbranch: \[shop\] Using "feature\/Cart".*\[events\] Using "feature\/Cart"/)
    expect(await repo.appSql('TABLE t')).toEqual([{copy: storedCatalog('shop').branches[1].copy}])
  })
})
