import type {Fronting} from '../backends/backend.ts'
import {PgbranchError} from '../support/errors.ts'
import type {Reporter} from '../support/reporter.ts'
import {explainFailure} from '../ui/failure.ts'
import {catchUpWithGit} from '../workflows/checkout/renames.ts'
import {type Database, openDatabase, unsupported} from '../workflows/database.ts'
import {openProject, openWorkspace, type Project} from '../workflows/project.ts'
import {readSettings, type ServeOptions, type Settings} from './settings.ts'

/** The configuration in force, and the way to the database that is served. */
export class ServerContext {
  private constructor(
    public project: Project,
    public settings: Settings,
    readonly databaseName: string,
  ) {}

  static async load(cwd: string, options: ServeOptions, reporter: Reporter): Promise<ServerContext> {
    const project = await openProject(await openWorkspace(cwd, reporter))
    const settings = readSettings(project, options)
    const database = await openDatabase(project, options.database)
    const {user, password} = await (await frontingOf(database)).owner()
    if (settings.refresh.schedule && database.catalog.read().main?.owned === false) {
      throw new PgbranchError('MAIN_NOT_OWNED', 'server.refresh cannot replace a main that pgbranch did not make.', {
        suggestions: ['Remove server.refresh.schedule, and load new data into main with your own tools.'],
      })
    }
    if (password) return new ServerContext(project, settings, database.name)
    throw new PgbranchError(
      'PASSWORD_NEEDED',
      `The proxy checks a password first, and "${user}" logs in without one.`,
      {
        suggestions: ['Set database.password in .pgbranch.local.yml. If the server asks for none, any will do.'],
      },
    )
  }

  /** Takes over the configuration of a later `load`. */
  adopt({project, settings}: ServerContext): void {
    this.project = project
    this.settings = settings
  }

  /** Anew for each piece of work: a backend remembers what it has read, and other commands may change that. */
  open(): Promise<Database> {
    return openDatabase(this.project, this.databaseName)
  }

  /** The same after following Git's renames, as each command does. */
  async openAfterGit(): Promise<Database> {
    await catchUpWithGit(this.project)
    return this.open()
  }

  /** Runs work that nobody waits for, and logs its failure. Says whether it succeeded. */
  async attempt(task: string, work: () => Promise<unknown>): Promise<boolean> {
    try {
      await work()
      return true
    } catch (error) {
      this.project.reporter.warn(`${task} failed: ${explainFailure(error).message}`)
      return false
    }
  }
}

export function frontingOf(database: Database): Promise<Fronting> {
  if (database.backend.fronting) return database.backend.fronting()
  throw unsupported(database, 'support for `serve`', 'Connect to the service itself: pgbranch connection <branch>')
}
