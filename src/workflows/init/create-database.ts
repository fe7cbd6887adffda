import {existsSync} from 'node:fs'
import type {InitChoices, SetUpResult} from '../../backends/backend.ts'
import {detectMainBranch} from '../../git/branches.ts'
import type {Seed} from '../../postgres/seed-target.ts'
import {withLock} from '../../state/lock.ts'
import {errorMessage} from '../../support/errors.ts'
import {publishBranch} from '../branches/create.ts'
import {requireConsent} from '../consent.ts'
import {type Database, isInitialized} from '../database.ts'
import {removeEverything} from '../destroy.ts'
import {withDraft} from '../drafts.ts'
import {withUpkeepAfter} from '../upkeep/schedule.ts'

/** Sets the backend up and makes main unless it exists. After a failure, nothing of a new database is left. */
export async function createDatabase(database: Database, choices: InitChoices, seed?: Seed): Promise<SetUpResult> {
  const {project, entry} = database
  try {
    return await withLock(`${database.folder}.init.lock`, async () => {
      const result = database.catalog.read().main
        ? await database.backend.setUp(choices)
        : await build(database, choices, seed)
      if (!isInitialized(project, entry)) {
        await project.store.update(({databases}) => databases.push({name: entry.name, type: entry.type}))
      }
      return result
    })
  } catch (error) {
    project.store.removeIfEmpty(project.repository.commonDir)
    throw error
  }
}

async function build(database: Database, choices: InitChoices, seed: Seed | undefined): Promise<SetUpResult> {
  const {backend, project} = database
  // A database that is registered had a main, so its catalog was lost, and its data must stay.
  if (isInitialized(project, database.entry) && existsSync(database.folder)) throw database.catalog.missing()
  if (existsSync(database.folder)) await removeEverything(database) // What a killed `init` left.
  return withUpkeepAfter(database, async () => {
    try {
      const result = await backend.setUp(choices)
      if (result.risk) await requireConsent(project.reporter, result.risk, choices.force)
      await seed?.checkTools(backend)
      await createMain(database, seed)
      return result
    } catch (error) {
      await removeEverything(database).catch((cause: unknown) => {
        project.reporter.warn(`The unfinished database is left for the next init to remove: ${errorMessage(cause)}`)
      })
      throw error
    }
  })
}

function createMain(database: Database, seed: Seed | undefined): Promise<unknown> {
  const {backend, project} = database
  const name = project.config.git.main_branch ?? detectMainBranch(project.repository)
  return withDraft(database, async (copy) => {
    const {owned} = await backend.createMain({copy, branch: name}, {seed, replacesMain: false})
    return publishBranch(database, {name, copy, ancestors: []}, copy, (catalog, main) => {
      catalog.main = {branchId: main.id, owned, seededAt: main.createdAt}
    })
  })
}
