import {appendFileSync, rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {quoteIdentifier} from '../../postgres/quote.ts'
import type {Seed} from '../../postgres/seed-target.ts'
import {PgbranchError} from '../../support/errors.ts'
import {HBA_CONF} from './server-settings.ts'
import {giveTo} from './server-user.ts'
import type {Servers} from './servers.ts'

/**
 * Tried in order, so that the user's LANG plays no part. ICU sorts as production databases mostly do, on any machine;
 * not every build has it, and not every system has C.UTF-8.
 */
const ICU = ['--locale-provider=icu', '--icu-locale=en-US']
const LOCALES = [
  [...ICU, '--locale=C.UTF-8'],
  [...ICU, '--locale=en_US.UTF-8'],
  ['--locale=en_US.UTF-8'],
  ['--locale=C.UTF-8'],
  ['--locale=C'],
]

/** Defaults, which ALTER SYSTEM and `local.settings` outrank. */
const DEFAULTS = `
# Added by pgbranch. A clone copies pg_wal's live part only, and recycled segments would be dead weight in each branch.
wal_recycle = off
# Each clone in progress holds one.
max_replication_slots = 64
`

/** Makes a new cluster that holds the project's database, seeded, and leaves it stopped. */
export async function createMainCluster(servers: Servers, id: string, seed: Seed | undefined): Promise<void> {
  const {database} = servers.setup
  await initializeCluster(servers, id)
  const port = await servers.ensureRunning(id)
  if (database !== 'postgres') {
    await servers.administer(id, port, (session) => session.query(`CREATE DATABASE ${quoteIdentifier(database)}`))
  }
  await seed?.load({
    connection: servers.connection(port),
    ownsCluster: true,
    clientTool: (name) => servers.runtime.clientTool(name, servers.cluster(id)),
  })
  await servers.stop(id)
}

async function initializeCluster(servers: Servers, id: string): Promise<void> {
  const {setup, runtime, storage, context} = servers
  const cluster = servers.cluster(id)
  await runtime.prepare()
  context.reporter.progress({task: 'Creating the database'})
  await storage.create(id)
  const passwordFile = servers.passwordFile(id)
  writeFileSync(passwordFile, setup.password, {mode: 0o600})
  giveTo(setup.serverUser, passwordFile)
  // Every clone closes a WAL segment and copies it, so they are the smallest allowed.
  const args = [`--username=${setup.user}`, '--encoding=UTF8', '--auth=scram-sha-256', '--wal-segsize=1']
  try {
    let output = ''
    for (const locale of LOCALES) {
      const result = await runtime.initdb(cluster, [...args, ...locale], passwordFile)
      if (result.exitCode === 0) {
        appendFileSync(join(cluster.dataFolder, 'postgresql.conf'), DEFAULTS)
        return writeFileSync(join(cluster.dataFolder, 'pg_hba.conf'), HBA_CONF)
      }
      output = result.output
    }
    throw new PgbranchError('INITDB_FAILED', `PostgreSQL could not create a cluster:\n${output}`, {
      suggestions: ['Mend what it names, or try another PostgreSQL with --bin-dir <folder> or --backend docker.'],
    })
  } finally {
    rmSync(passwordFile, {force: true})
  }
}
