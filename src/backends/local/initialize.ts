import {appendFileSync, rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {PgbranchError} from '../../support/errors.ts'
import {DEFAULTS_CONF, HBA_CONF} from './server-settings.ts'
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

/** Makes an empty cluster, which is not yet flushed to disk. */
export async function initializeCluster(servers: Servers, id: string): Promise<void> {
  const {setup, runtime, storage, context} = servers
  const cluster = servers.cluster(id)
  await runtime.prepare()
  context.reporter.progress({task: 'Creating the database'})
  await storage.create(id)
  const passwordFile = servers.passwordFile(id)
  writeFileSync(passwordFile, setup.password, {mode: 0o600})
  giveTo(setup.serverUser, passwordFile)
  // Every clone closes a WAL segment and copies it, so they are the smallest allowed.
  const args = [`--username=${setup.user}`, '--encoding=UTF8', '--auth=scram-sha-256', '--wal-segsize=1', '--no-sync']
  try {
    let output = ''
    for (const locale of LOCALES) {
      const result = await runtime.initdb(cluster, [...args, ...locale], passwordFile)
      if (result.exitCode === 0) {
        appendFileSync(join(cluster.dataFolder, 'postgresql.conf'), DEFAULTS_CONF)
        return writeFileSync(join(cluster.dataFolder, 'pg_hba.conf'), HBA_CONF)
      }
      output = result.output
    }
    throw new PgbranchError('INITDB_FAILED', `PostgreSQL could not create its data folder:\n${output}`, {
      suggestions: ['Fix what it names, or try another PostgreSQL with --bin-dir <folder> or --backend docker.'],
    })
  } finally {
    rmSync(passwordFile, {force: true})
  }
}
