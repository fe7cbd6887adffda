// The entry point of the background process that `scheduleUpkeep` starts. It reads its job from standard input.
import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {json} from 'node:stream/consumers'
import {resolveConfig} from './config/resolve.ts'
import {backendEntry} from './config/schema.ts'
import {writeFileAtomically} from './state/atomic-file.ts'
import {ProjectStore} from './state/project-store.ts'
import {errorMessage} from './support/errors.ts'
import {silentReporter} from './support/reporter.ts'
import {databaseEntries, databaseFor} from './workflows/database.ts'
import {idleTimeout} from './workflows/upkeep/idle.ts'
import {runUpkeep} from './workflows/upkeep/run.ts'
import type {UpkeepJob} from './workflows/upkeep/schedule.ts'
import {deliverEvents} from './workflows/webhooks/deliver.ts'

async function main(): Promise<void> {
  const {projectId, database: wanted, repository, folder, settings, task} = (await json(process.stdin)) as UpkeepJob
  const store = new ProjectStore(projectId)
  const stateFolder = store.databaseFolder(wanted)
  if (!existsSync(stateFolder)) return
  // Nobody is watching, so the latest problem is left where it can be found.
  const warn = (problem: string): void =>
    writeFileAtomically(join(stateFolder, `last-${task}-error.txt`), `${problem}\n`, {durable: false})
  const reporter = {...silentReporter, warn}
  const project = {...resolveConfig([settings], process.env), repository, folder, store, reporter}
  const listed = databaseEntries(project).find(({name, type}) => name === wanted.name && type === wanted.type)
  const database = await databaseFor(project, listed ?? backendEntry(wanted.name, wanted.type))
  try {
    await (task === 'webhooks' ? deliverEvents(database, warn) : runUpkeep(database, idleTimeout(project.config)))
  } catch (error) {
    warn(errorMessage(error))
  }
}

void main()
