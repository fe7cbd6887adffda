import {existsSync, readFileSync} from 'node:fs'
import {afterAll, expect, test} from 'vitest'
import {parse} from 'yaml'
import {createSandbox} from '../support/sandbox.ts'
import {examplePath, exampleRepo, linkDependencies} from './example-repo.ts'

const sandbox = await createSandbox({env: {npm_config_offline: 'true', npm_config_update_notifier: 'false'}})
afterAll(() => sandbox[Symbol.asyncDispose]())

const repo = await exampleRepo(sandbox, 'node-app')
const npm = async (...args) => (await repo.run('npm', ['--silent', ...args], {reject: true})).stdout

test("a branch's migration reaches main with the merge, and not before", async () => {
  linkDependencies(repo)
  await repo.pgbranch('init')
  await repo.pgbranch('install-hooks')
  await npm('start', 'Buy milk')

  await repo.git('checkout', '-b', 'pinning')
  repo.write('migrations/003-add-pinned.sql', 'ALTER TABLE notes ADD pinned boolean;\n')
  await npm('run', 'migrate')
  await repo.commit('Pin notes')
  expect(await npm('start')).toMatch(/pinned.*Buy milk/s)

  await repo.git('checkout', 'main')
  expect(await npm('start')).not.toContain('pinned')
  await repo.git('merge', 'pinning')
  expect(await npm('start')).toContain('pinned')
})

test("agents work at once on databases of their own, and `done` removes one's", async () => {
  const task = (...args) => repo.run(examplePath('agents/task.sh'), args, {reject: true})
  const addNote = async (name, ...note) => (await task('run', name, 'node', `${repo.folder}/cli.js`, ...note)).stdout
  const [search, tags] = await Promise.all(['search', 'tags'].map((name) => addNote(name, `For ${name}`)))
  expect([search, tags, await addNote('tags'), await npm('start')].map((text) => text.match(/'[A-Z].*?'/g))).toEqual([
    ["'Buy milk'", "'For search'"],
    ["'Buy milk'", "'For tags'"],
    ["'Buy milk'", "'For tags'"],
    ["'Buy milk'"],
  ])
  expect(repo.envUrl('../node-app.agents/tags/.env')).toBe(await repo.url('agent/tags'))

  await task('done', 'search')
  expect(existsSync(`${repo.folder}.agents/search`)).toBe(false)
  expect((await repo.json('list')).map(({name}) => name)).toEqual(['main', 'pinning', 'agent/tags'])
})

test('the CI job passes on a detached checkout, and its test leaves no row', async () => {
  const runner = await exampleRepo(sandbox, 'node-app', 'runner')
  await runner.git('checkout', '--detach')
  await runner.git('branch', '--delete', 'main')
  let output = ''
  for (const {run} of parse(readFileSync(examplePath('ci/github-actions.yml'), 'utf8')).jobs.test.steps) {
    if (run === 'npm ci') linkDependencies(runner)
    else if (run) output += (await runner.run('bash', ['-ec', run], {reject: true})).stdout
  }
  expect(output).toMatch(/Applying 002.*pass 1.*ready to accept connections/s)
  expect(await runner.appSql('TABLE notes')).toEqual([])
})
