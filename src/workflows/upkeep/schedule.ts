import type {Socket} from 'node:net'
import type {Writable} from 'node:stream'
import type {Setting} from '../../config/setting.ts'
import type {Repository} from '../../git/repository.ts'
import {packagePath} from '../../support/package-root.ts'
import type {Database} from '../database.ts'
import {hasAbandonedDrafts} from '../drafts.ts'
import {isExpiryDue} from './expiry.ts'
import {idleCandidates, idleTimeout} from './idle.ts'

/** What a background process needs. It gets the settings in force, since the files may change or be unapproved. */
export interface UpkeepJob {
  projectId: string
  database: {name: string; type: string}
  repository: Repository
  folder: string
  settings: Setting
  task: 'upkeep' | 'webhooks'
}

/** Starts the upkeep in a process of its own, if there is any to do. */
export async function scheduleUpkeep(database: Database): Promise<void> {
  if (await isUpkeepDue(database)) (await startWorker(database)).end()
}

/** Runs the upkeep once `work` is over, even if this process is killed: long work may leave a draft's server running. */
export async function withUpkeepAfter<T>(database: Database, work: () => Promise<T>): Promise<T> {
  const pipe = await startWorker(database)
  try {
    return await work()
  } finally {
    pipe.end()
  }
}

const awaitingExit = new Set<string>()

/** Has the queued webhook events sent once this process is over, by one worker however many there are. */
export async function deliverAfterExit(database: Database): Promise<void> {
  if (awaitingExit.has(database.folder)) return
  awaitingExit.add(database.folder)
  const pipe = (await startWorker(database, 'webhooks')) as Socket
  pipe.unref()
}

/** The worker begins when its pipe closes. */
async function startWorker(
  {project, entry, folder: stateFolder}: Database,
  task: UpkeepJob['task'] = 'upkeep',
): Promise<Writable> {
  const {store, repository, folder, settings} = project
  const job: UpkeepJob = {
    projectId: store.id,
    database: {name: entry.name, type: entry.type},
    repository,
    folder,
    settings,
    task,
  }
  const [{spawn}, {constants, setPriority}] = await Promise.all([import('node:child_process'), import('node:os')])
  // The folder is there for whoever reads `ps`. The job goes through the pipe, as it may hold secrets.
  const worker = spawn(process.execPath, [packagePath('dist', 'background.cjs'), stateFolder], {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  })
  // If it cannot start, the next command finds the same work due.
  worker.on('error', () => {}).unref()
  worker.stdin.on('error', () => {}).write(JSON.stringify(job))
  if (worker.pid) setPriority(worker.pid, constants.priority.PRIORITY_LOW)
  return worker.stdin
}

async function isUpkeepDue(database: Database): Promise<boolean> {
  const {backend, project} = database
  // Without a shelf, nothing is left for later but what a service refuses to delete yet.
  if (!backend.shelve) return false
  const catalog = database.catalog.read()
  return (
    isExpiryDue(database, catalog) ||
    hasAbandonedDrafts(database, catalog.drafts) ||
    backend.upkeep?.isDue() ||
    (await idleCandidates(database, catalog, idleTimeout(project.config))).length > 0
  )
}
