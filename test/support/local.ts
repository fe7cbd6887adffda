import {readdirSync, readFileSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, beforeAll} from 'vitest'
import {waitFor} from '../../src/support/wait.ts'
import {createRepo} from './repo.ts'

/** One repository for all the tests of a `describe`. `options` may be a function, to name a rig started earlier. */
export function useRepo(options = {}) {
  const repo = {} as Awaited<ReturnType<typeof createRepo>>
  beforeAll(async () => void Object.assign(repo, await createRepo(options instanceof Function ? options() : options)))
  afterAll(() => repo[Symbol.asyncDispose]?.())
  return repo
}

/** The folder of the records of a repository's only database. */
export function stateFolder({sandbox, folder}) {
  const {id} = JSON.parse(readFileSync(join(folder, '.git/pgbranch.json'), 'utf8'))
  const databases = join(sandbox.env.PGBRANCH_HOME, 'projects', id, 'databases')
  const only = readdirSync(databases).find((name) => !name.includes('.'))
  return join(databases, only)
}

export const readState = (repo, file = 'catalog.json') =>
  JSON.parse(readFileSync(join(stateFolder(repo), file), 'utf8'))

export function clustersFolder(repo) {
  const {dataRoot, id} = readState(repo, 'local.json')
  return join(dataRoot, 'clusters', id)
}

export function dataFolder(repo, branch) {
  return join(clustersFolder(repo), readState(repo).branches.find(({name}) => name === branch).copy)
}

export const serverPid = (repo, branch) =>
  Number.parseInt(readFileSync(join(dataFolder(repo, branch), 'postmaster.pid'), 'utf8'), 10)

/** Kills a branch's server as a crash would, and waits until it has gone. */
export async function crash(repo, branch) {
  const pid = serverPid(repo, branch)
  process.kill(pid, 'SIGKILL')
  await until(async () => !(await repo.sandbox.processes()).some((other) => other.pid === pid))
}

export async function upkeepDone({sandbox}) {
  await until(async () => !(await sandbox.processes()).some(({command}) => command.includes('background.cjs')))
}

/** Like `waitFor`, but fails the test when it does not happen. */
export async function until(condition, timeout = 90_000) {
  const answer = await waitFor(condition, timeout)
  if (!answer) throw new Error(`Waited in vain for ${condition}`)
  return answer
}

export const stateOf = async (repo, branch) => (await repo.json('list')).find(({name}) => name === branch)?.state
