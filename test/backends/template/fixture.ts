import {afterAll, beforeAll} from 'vitest'
import {stringify} from 'yaml'
import {addRepo} from '../../support/repo.ts'
import {createSandbox} from '../../support/sandbox.ts'
import {DEBIAN_BIN, startServer} from '../../support/server.ts'
import {KEEP_ENV_CURRENT} from '../contract.ts'

export const SERVERS = [
  ["Debian's 15", DEBIAN_BIN],
  ['the embedded 18', undefined],
]

/** A `.pgbranch.yml` for a server of the test's own. The host and port are always given. */
export function templateConfig({connection: {host, port, password}}, database = {}, rest = {}) {
  const settings = {backend: {type: 'postgres_template'}, database: {host, port, password, ...database}, ...rest}
  return stringify(settings) + KEEP_ENV_CURRENT
}

export async function databasesOn(server) {
  const rows = await server.sql("SELECT datname FROM pg_database WHERE NOT datistemplate AND datname <> 'postgres'")
  return rows.map(({datname}) => datname).sort()
}

export function templateFixture(name, binDir?) {
  return {
    name,
    offers: {lifecycle: false, liveParent: false},
    async prepare(sandbox) {
      const server = await startServer(sandbox, {binDir, settings: {fsync: 'off'}})
      return {files: {'.pgbranch.yml': templateConfig(server)}, leftovers: () => databasesOn(server)}
    },
  }
}

/** One server for a file's tests. Each test makes a project of its own on it, whose name is its template and prefix. */
export function useServer(binDir?, settings = {}) {
  const rig = {
    sandbox: undefined,
    server: undefined,
    async project(name, {database = {}, rest = {}, init = true} = {}) {
      const config = templateConfig(rig.server, {template_database: name, database_prefix: name, ...database}, rest)
      const repo = await addRepo(rig.sandbox, name, {'.pgbranch.yml': config})
      if (init) await repo.pgbranch('init')
      return repo
    },
    databases: async (prefix) => (await databasesOn(rig.server)).filter((name) => name.startsWith(prefix)),
    /** Runs statements one by one, as `CREATE DATABASE` needs. */
    async admin(...statements) {
      for (const statement of statements) await rig.server.sql(statement)
    },
  }
  beforeAll(async () => {
    rig.sandbox = await createSandbox()
    rig.server = await startServer(rig.sandbox, {binDir, settings: {fsync: 'off', ...settings}})
  })
  afterAll(() => rig.sandbox?.[Symbol.asyncDispose]())
  return rig
}
