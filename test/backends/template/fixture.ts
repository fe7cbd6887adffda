import {stringify} from 'yaml'
import {startServer} from '../../support/server.ts'
import {KEEP_ENV_CURRENT} from '../contract.ts'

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
