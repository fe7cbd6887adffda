import {readdirSync, readFileSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, expect, test} from 'vitest'
import {unlessMissing} from '../../src/support/files.ts'
import {waitFor} from '../../src/support/wait.ts'
import {createRepo} from '../support/repo.ts'
import {openSession} from '../support/sql.ts'

const dumpOf = (version) => `CREATE TABLE t (version int);\nINSERT INTO t VALUES (${version});\n`
const repo = await createRepo({files: {'dump.sql': dumpOf(1)}, init: ['--from', 'dump.sql'], seed: ''})
afterAll(() => repo[Symbol.asyncDispose]())
await repo.pgbranch('create', 'feature', '--no-switch')

const versionOf = async (branch) => (await repo.sql(branch, 'SELECT max(version) FROM t'))[0].max
const stateFiles = () => readdirSync(repo.sandbox.env.PGBRANCH_HOME, {recursive: true})
const clusters = () => stateFiles().filter((path) => path.endsWith('global/pg_control'))

/** A refresh whose dump has not ended yet. It returns once the new main holds the table. */
async function beginRefresh(version) {
  const refresh = repo.run('pgbranch', ['refresh', '--force', '--from', '-'], {stdin: 'pipe'})
  refresh.stdin.write(`${dumpOf(version)}DO $$ BEGIN RAISE LOG 'loading ${version}'; END $$;\n${'\n'.repeat(20_000)}`)
  const logs = () => stateFiles().filter((path) => path.endsWith('.log'))
  const hasBegun = (log) => readFileSync(join(repo.sandbox.env.PGBRANCH_HOME, log)).includes(`loading ${version}`)
  await waitFor(() => unlessMissing(() => logs().some(hasBegun)) || refresh.exitCode !== null)
  return {refresh}
}

test('it needs a source, and says what is lost before it goes ahead', async () => {
  expect(await repo.failure('refresh')).toMatchObject({exitCode: 2, message: 'There is no source to refresh from.'})
  expect(await repo.failure('refresh', '--from', 'dump.sql')).toMatchObject({
    code: 'CONFIRMATION_REQUIRED',
    message: expect.stringContaining('rows written to it will not carry over'),
  })
})

test('a failure or a kill changes nothing, and leaves nothing', async () => {
  await using session = await openSession(repo.envUrl())
  const before = clusters()
  repo.write('bad.sql', `${dumpOf(9)}nonsense;`)
  expect((await repo.failure('refresh', '--force', '--from', 'bad.sql')).message).toMatch(/^bad.sql:3: syntax error/)
  expect(clusters()).toEqual(before)

  const {refresh} = await beginRefresh(8)
  expect(clusters()).toHaveLength(before.length + 1)
  refresh.kill('SIGKILL')
  await refresh
  await waitFor(() => unlessMissing(() => clusters().length === before.length), 60_000)
  expect(await waitFor(() => unlessMissing(clusters))).toEqual(before)
  expect((await session.query('TABLE t')).rows).toEqual([{version: 1}])
})

test('main serves throughout the load, then has the new rows at the same address; branches keep theirs', async () => {
  const url = repo.envUrl()
  await using onMain = await openSession(url)
  await using onBranch = await openSession(await repo.url('feature'))
  const {refresh} = await beginRefresh(5)
  await onMain.query('INSERT INTO t VALUES (2)')
  await repo.pgbranch('create', 'meanwhile', '--no-switch')
  refresh.stdin.end()
  const {exitCode} = await refresh
  expect(exitCode).toBe(0)

  expect(repo.envUrl()).toBe(url)
  expect(await repo.appSql('TABLE t')).toEqual([{version: 5}])
  expect((await onBranch.query('TABLE t')).rows).toEqual([{version: 1}])
  expect(await versionOf('meanwhile')).toBe(2)
})

test('the source may come from the configuration, and seed.keep limits the old mains', async () => {
  repo.write('.pgbranch.local.yml', 'seed: {from: dump.sql, keep: 1}')
  repo.write('dump.sql', dumpOf(6))
  expect(await repo.json('refresh', '--force')).toMatchObject({name: 'main', state: 'running'})
  expect(await versionOf('main')).toBe(6)
  const file = stateFiles().find((path) => path.endsWith('catalog.json'))
  const {snapshots, undo} = JSON.parse(readFileSync(join(repo.sandbox.env.PGBRANCH_HOME, file), 'utf8'))
  expect(undo.map(({action}) => action)).toEqual(['refresh', 'refresh'])
  expect(snapshots).toMatchObject([{origin: 'refresh', copy: undo[1].branches[0].copy}])
})
