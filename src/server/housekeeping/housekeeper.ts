import {type FSWatcher, rmSync, watch} from 'node:fs'
import {join} from 'node:path'
import {Cron} from 'croner'
import {makePrivateFolder} from '../../state/home.ts'
import {listIfPresent} from '../../support/files.ts'
import {lastUse} from '../../workflows/branches/describe.ts'
import type {Database} from '../../workflows/database.ts'
import {refreshMain} from '../../workflows/refresh.ts'
import {idleTimeout, stopIdleBranches} from '../../workflows/upkeep/idle.ts'
import {scheduleUpkeep} from '../../workflows/upkeep/schedule.ts'
import {measureBranches} from '../../workflows/upkeep/sizes.ts'
import {deliverEvents} from '../../workflows/webhooks/deliver.ts'
import {outboxFolder, queuesOf, waitingIn} from '../../workflows/webhooks/outbox.ts'
import type {ServerContext} from '../context.ts'
import type {Metrics} from '../metrics.ts'
import {Recent} from '../recent.ts'
import type {Router} from '../routing/router.ts'
import {noteUse} from '../surveys.ts'
import {reviewLeases} from './leases.ts'
import {deleteUnused} from './unused.ts'

/** All that the server does unasked: on a timer, on a schedule, and when another command changes the state. */
export class Housekeeper {
  /** Work that is under way is not begun again, also after a reload. */
  readonly #running = new Recent<boolean>(0)
  #timer?: NodeJS.Timeout
  #schedule?: Cron
  #watchers: FSWatcher[] = []
  #measuredAt = 0

  constructor(
    private readonly context: ServerContext,
    private readonly router: Router,
    private readonly metrics: Metrics,
  ) {}

  /** Also after a reload, to take up the new settings. */
  start(database: Database): void {
    this.stop()
    const {sweep_interval: interval, refresh} = this.context.settings
    const sweep = (): void => void this.#once('The housekeeping', () => this.#sweep())
    this.#timer = setInterval(sweep, interval)
    this.#schedule = refresh.schedule
      ? new Cron(refresh.schedule, {timezone: refresh.timezone}, () => this.#once('Refresh', () => this.#refresh()))
      : undefined
    this.#watch(database.folder, () => this.#follow(database))
    for (const {folder} of queuesOf(database)) this.#watch(folder, () => this.#deliver(database))
    sweep()
  }

  stop(): void {
    clearInterval(this.#timer)
    this.#schedule?.stop()
    for (const watcher of this.#watchers.splice(0)) watcher.close()
  }

  /** One chore's failure holds up no other. */
  async #sweep(): Promise<void> {
    const {context} = this
    const database = await context.openAfterGit()
    const {config, reporter} = database.project
    this.#follow(database)
    this.#deliver(database)
    await this.#chore('Clearing old webhook events', async () => dropUnclaimedEvents(database))
    await this.#chore('Reviewing the leases', () => reviewLeases(database))
    await this.#chore('Looking for sessions', () => noteUse(database, database.catalog.read().branches))
    await this.#chore('Measuring', () => this.#measure(database))
    await this.#chore('Stopping idle branches', async () => {
      for (const name of await stopIdleBranches(database, idleTimeout(config)))
        reporter.notice(`Stopped "${name}", which was idle.`)
    })
    await this.#chore('Deleting unused branches', () => deleteUnused(database, context.settings.delete_unused_after))
    await this.#chore('Starting the background work', () => scheduleUpkeep(database))
  }

  async #measure(database: Database): Promise<void> {
    const since = this.#measuredAt
    this.#measuredAt = Date.now()
    const changed = database.catalog.read().branches.filter((branch) => lastUse(database, branch).getTime() >= since)
    await measureBranches(database, changed)
  }

  async #refresh(): Promise<void> {
    const database = await this.context.open()
    const {folder, reporter} = database.project
    try {
      const {branch} = await refreshMain(database, {cwd: folder, force: true})
      reporter.notice(`Refreshed "${branch.name}".`)
    } catch (error) {
      this.metrics.failures.inc({task: 'refresh'})
      throw error
    }
  }

  #follow(database: Database): void {
    void this.#chore('Following the worktrees', async () => this.router.tellCurrentBranches(database))
  }

  #deliver(database: Database): void {
    void deliverEvents(database, (problem) => {
      this.metrics.failures.inc({task: 'webhook'})
      database.project.reporter.warn(problem)
    })
  }

  /** Where watching fails, each sweep does the same a little later. */
  #watch(folder: string, onChange: () => void): void {
    void this.context.attempt(`Watching ${folder}`, async () => {
      makePrivateFolder(folder)
      const watcher = watch(folder, (_, file) => (file ?? '.json').endsWith('.json') && onChange())
      this.#watchers.push(watcher.on('error', () => {}))
    })
  }

  async #once(task: string, work: () => Promise<void>): Promise<void> {
    await this.#running.get(task, () => this.context.attempt(task, work))
  }

  async #chore(task: string, work: () => Promise<unknown>): Promise<void> {
    if (!(await this.context.attempt(task, work))) this.metrics.failures.inc({task: 'housekeeping'})
  }
}

/** Such events are for a webhook that was removed, or that only another worktree's configuration has. */
function dropUnclaimedEvents(database: Database): void {
  const claimed = queuesOf(database).map(({folder}) => folder)
  const folders = listIfPresent(outboxFolder(database)).map((name) => join(outboxFolder(database), name))
  const files = folders.filter((folder) => !claimed.includes(folder)).flatMap((folder) => waitingIn({folder}))
  for (const file of files) rmSync(file, {force: true})
  if (files.length > 0)
    database.project.reporter.warn(`Dropped ${files.length} event(s) for webhooks that this server does not have.`)
}
