import {rmSync} from 'node:fs'
import {join} from 'node:path'
import {quoteIdentifier} from '../../postgres/quote.ts'
import type {PhysicalBackup, Seed} from '../../postgres/seed-target.ts'
import {flushFolder} from '../../state/flush.ts'
import {assertSelfContained} from './data-folder.ts'
import {initializeCluster} from './initialize.ts'
import {neutralize} from './restore/neutralize.ts'
import {restoreCluster} from './restore/restore-cluster.ts'
import type {ServerSettings} from './runtime/runtime.ts'
import type {Servers} from './servers.ts'
import {obsoleteSegments} from './wal.ts'

const WHILE_BUILDING: ServerSettings = {
  // A draft that a crash interrupts is thrown away, so one flush at the end is enough.
  fsync: 'off',
  full_page_writes: 'off',
  wal_init_zero: 'off',
  // Each of these could keep a value that a mask replaces: in a snapshot, an old segment or a file of its own.
  autovacuum: 'off',
  wal_recycle: 'off',
  wal_keep_size: '0',
  logging_collector: 'off',
  'pg_stat_statements.track': 'none',
}

/** Indexes are then built without WAL. */
const WHILE_LOADING: ServerSettings = {...WHILE_BUILDING, wal_level: 'minimal', max_wal_senders: '0'}

/** The source's prepared transactions need room until they are rolled back. */
const WHILE_RESTORING: ServerSettings = {...WHILE_BUILDING, max_prepared_transactions: '1000'}

/** Makes a new cluster that holds the project's database, seeded, and leaves it stopped. */
export async function createMainCluster(servers: Servers, id: string, seed: Seed | undefined): Promise<void> {
  const cluster = servers.cluster(id)
  const port = seed?.backup ? await startRestored(servers, id, seed.backup) : await startEmpty(servers, id)
  await seed?.load({
    connection: servers.connection(port),
    ownsCluster: true,
    isRestored: seed.backup !== undefined,
    clientTool: (name) => servers.runtime.clientTool(name, cluster),
  })
  if (seed?.masks) await stopWithoutTraces(servers, id, port)
  else await servers.stop(id)
  servers.context.reporter.progress({task: 'Writing to disk'})
  await flushFolder(cluster.dataFolder)
}

async function startEmpty(servers: Servers, id: string): Promise<number> {
  const {database} = servers.setup
  await initializeCluster(servers, id)
  const port = await servers.ensureRunning(id, {overrides: WHILE_LOADING})
  if (database !== 'postgres') {
    await servers.administer(id, port, (session) => session.query(`CREATE DATABASE ${quoteIdentifier(database)}`))
  }
  return port
}

async function startRestored(servers: Servers, id: string, backup: PhysicalBackup): Promise<number> {
  await restoreCluster(servers, id, backup, WHILE_RESTORING)
  assertSelfContained(servers.cluster(id).dataFolder) // The WAL may have brought another tablespace.
  const port = await servers.ensureRunning(id, {overrides: WHILE_RESTORING})
  await neutralize(servers, id, port)
  return port
}

/** Leaves no WAL but a fresh segment, and no log: both have seen the values from before the masks. */
async function stopWithoutTraces(servers: Servers, id: string, port: number): Promise<void> {
  const {dataFolder, logFile} = servers.cluster(id)
  await servers.administer(id, port, (session) => session.query('SELECT pg_switch_wal()'))
  await servers.stop(id)
  const segments = [...obsoleteSegments(dataFolder)].map((path) => join(dataFolder, path))
  for (const file of [...segments, logFile, `${logFile}.1`]) rmSync(file, {force: true})
}
