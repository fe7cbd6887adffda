import {relative, resolve} from 'node:path'
import type {InitChoices} from '../../backends/backend.ts'
import {keepOutOfGit} from '../../git/exclude.ts'
import {isTracked} from '../../git/repository.ts'
import {stepsOf} from '../../post-commands/run.ts'
import {prepareSeed} from '../../seed/index.ts'
import {ProjectStore} from '../../state/project-store.ts'
import {PgbranchError} from '../../support/errors.ts'
import {silentReporter} from '../../support/reporter.ts'
import {assertValidName} from '../branches/create.ts'
import {mainBranch, selectedBranch} from '../branches/find.ts'
import {makeCurrent} from '../branches/switch.ts'
import {type Database, databaseFor, isInitialized, openDatabase} from '../database.ts'
import {currentBranchCheck} from '../doctor/git-branch.ts'
import {ONE_CONFIGURATION, trustOf} from '../hooks.ts'
import {openProject, openWorkspace, type Workspace} from '../project.ts'
import {chooseEntry, stillToSetUp} from './choose-entry.ts'
import {createDatabase} from './create-database.ts'
import {writeFirstConfig} from './first-config.ts'
import {rustDefaults} from './rust-defaults.ts'

export interface InitRequest extends InitChoices {
  name?: string
  from?: string
  keepGoing?: boolean
  targetTime?: string
  cwd: string
}

/** Sets a database up, gives the project a configuration if it has none, approves that and runs the post-commands. */
export async function initialize(workspace: Workspace, request: InitRequest): Promise<Database> {
  const {reporter} = workspace
  const name = await setUp(workspace, request)

  // The files may be new. Their warnings have been given.
  const reloaded = await openWorkspace(request.cwd, silentReporter)
  const database = await openDatabase(await openProject({...reloaded, reporter}), name)
  const {project} = database
  await trustOf(project).approve(project)
  keepPasswordsOutOfGit(database)
  const catalog = database.catalog.read()
  await makeCurrent(database, (selectedBranch(database, catalog) ?? mainBranch(catalog)).name)

  if (stepsOf(project.config, database).length === 0) {
    reporter.notice(`No post-command points the application at "${name}". Add one that says "database: ${name}".`)
  }
  for (const {detail, fix} of await currentBranchCheck(database)) reporter.notice(`${detail}. To follow Git: ${fix}`)
  for (const step of stillToSetUp(project)) reporter.notice(step)
  return database
}

/** Gives the database's name. Files are written only once it exists, so a failure leaves the repository as it was. */
async function setUp(workspace: Workspace, request: InitRequest): Promise<string> {
  const {config, folder, reporter, repository} = workspace
  if (request.name !== undefined) assertValidName(request.name)
  const seed = await prepareSeed({...request, settings: config.seed, folder, reporter})
  const store = await ProjectStore.findOrCreate(repository.commonDir)
  const isFirst = store.read().databases.length === 0
  const fromRust = isFirst ? rustDefaults(workspace, request) : undefined
  const project = {...(fromRust?.workspace ?? workspace), store}
  const other = isFirst ? undefined : trustOf(project).approvedElsewhere(project)
  if (other) {
    throw new PgbranchError('CONFIG_ELSEWHERE', `This repository's databases were set up with ${other}.`, {
      suggestions: [ONE_CONFIGURATION, 'Then run `pgbranch init <name>` in the folder of that file.'],
    })
  }
  const entry = chooseEntry(project, request)
  if (request.from !== undefined && isInitialized(project, entry)) {
    reporter.warn('Main keeps its data, so --from is not used. To replace it: pgbranch refresh --from <source>')
  }

  const database = await databaseFor(project, entry)
  const result = await createDatabase(database, request, seed)
  fromRust?.keep()
  if (isFirst && !workspace.file) writeFirstConfig(database, result)
  return entry.name
}

function keepPasswordsOutOfGit(database: Database): void {
  const {config, folder, repository, reporter} = database.project
  for (const step of stepsOf(config, database)) {
    if (step.action !== 'replace' || step.file.includes('{')) continue
    const file = resolve(folder, step.file)
    if (relative(repository.root, file).startsWith('../') || isTracked(repository, file)) continue
    if (keepOutOfGit(repository, file))
      reporter.notice(`Added ${step.file} to .git/info/exclude, as it may hold a password.`)
  }
}
