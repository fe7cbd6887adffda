import pLimit from 'p-limit'
import type {BranchRecord} from '../state/catalog-schema.ts'
import {PgbranchError} from '../support/errors.ts'
import {formatDuration} from '../support/units.ts'
import {type CreateOptions, createBranch} from '../workflows/branches/create.ts'
import {lookUp} from '../workflows/branches/find.ts'
import type {Database} from '../workflows/database.ts'
import {scheduleUpkeep} from '../workflows/upkeep/schedule.ts'
import type {ServerContext} from './context.ts'

/** More would only share the same disk, and each takes a session of its parent. */
const CREATES_AT_ONCE = 4

/**
 * Creates branches for the proxy and the API, within `server.max_branches`. `behavior.auto_cleanup` plays no part:
 * one client's connection must not delete another's database.
 */
export class Creator {
  readonly #inTurn = pLimit(CREATES_AT_ONCE)
  readonly #underWay = new Set<{name: string}>()

  constructor(
    private readonly context: ServerContext,
    private readonly onCreated: (milliseconds: number) => void,
  ) {}

  async create(database: Database, name: string, options: Omit<CreateOptions, 'marks'>): Promise<BranchRecord> {
    const started = performance.now()
    const claim = {name}
    this.#assertRoom(database, name)
    this.#underWay.add(claim)
    try {
      const marks = {madeByServer: true}
      const branch = await this.#inTurn(() => createBranch(database, name, {...options, marks}))
      const took = performance.now() - started
      this.onCreated(took)
      database.project.reporter.notice(`Created "${name}" in ${formatDuration(took)}.`)
      await scheduleUpkeep(database)
      return branch
    } finally {
      this.#underWay.delete(claim)
    }
  }

  #assertRoom(database: Database, name: string): void {
    const {max_branches: limit} = this.context.settings
    const catalog = database.catalog.read()
    const names = new Set([...catalog.branches, ...this.#underWay, {name}].map((branch) => branch.name))
    if (names.size - 1 <= limit || lookUp(database, catalog, name)) return
    throw new PgbranchError(
      'TOO_MANY_BRANCHES',
      `"${name}" was not created: the limit of ${limit} branches is reached.`,
      {
        suggestions: ['Delete some with `pgbranch cleanup`, or raise server.max_branches.'],
      },
    )
  }
}
