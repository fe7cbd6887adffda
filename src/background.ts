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
import {runUpkeep} from './workflows/upkeep/run.ts'
import type {UpkeepJob} from './workflows/upkeep/schedule.ts'

async function main(): Promise<void> {
  const {projectId, database: wanted, repository, folder, settings} = (await json(process.stdin)) as UpkeepJob
  const store = new ProjectStore(projectId)
  if (!existsSync(store.databaseFolder(wanted))) return
  const project = {...resolveConfig([settings], process.env), repository, folder, store, reporter: silentReporter}
  const listed = databaseEntries(project).find(({name, type}) => name === wanted.name && type === wanted.type)
  const database = await databaseFor(project, listed ?? backendEntry(wanted.name, wanted.type))
  try {
    await runUpkeep(database, project.config.behavior.idle_timeout)
  } catch (error) {
    // Nobody is watching, and the next command will try again.
    writeFileAtomically(join(database.folder, 'last-upkeep-error.txt'), `${errorMessage(error)}\n`, {durable: false})
  }
}

void main()
