import type {LockSample, Sample, SessionSample} from '../../postgres/activity.ts'
import type {Storage} from '../../postgres/schema/storage.ts'
import type {Mask} from './masking.ts'
import {SlowestStatements, shortened} from './statements.ts'

export interface BlockingLock {
  table: string
  mode: string
  blocks: ('reads' | 'writes')[]
  /** The longest that one transaction held it. */
  held_ms: number
  /** What its session was running when the lock was first seen. */
  statement: string | null
}

interface HeldLock {
  table: string
  mode: string
  since: number
  session: SessionSample
}

const BLOCKS_READS = 'AccessExclusiveLock'

/** Turns a series of samples into how long each lock was held and each statement ran. */
export class ActivityTracker {
  readonly statements = new SlowestStatements()
  sawSessions = false
  readonly #longest = new Map<string, BlockingLock>()
  #held = new Map<string, HeldLock>()
  #running = new Map<string, SessionSample>()
  #previousAt: number | undefined

  /** Only `relations` from before the command count: nobody can be waiting for a table that it made. */
  constructor(
    private readonly relations: Storage['relations'],
    private readonly mask: Mask | undefined,
  ) {}

  add({at, sessions, locks}: Sample): void {
    // What differs from the previous sample happened at some time between the two.
    const changedAt = (at + (this.#previousAt ?? at)) / 2
    this.#previousAt = at
    this.sawSessions ||= sessions.length > 0

    const held = new Map<string, HeldLock>()
    for (const lock of locks) {
      const [table, session] = [this.#tableBlockedBy(lock), sessions.find(({pid}) => pid === lock.pid)]
      if (!table || !session) continue
      const key = `${lock.transaction} ${lock.mode} ${table}`
      held.set(key, this.#held.get(key) ?? {table, mode: lock.mode, since: changedAt, session})
    }
    for (const [key, lock] of this.#held) if (!held.has(key)) this.#release(lock, changedAt)
    this.#held = held

    const running = new Map(sessions.map((session) => [`${session.pid} ${session.startedAt}`, session]))
    for (const [key, session] of this.#running) {
      if (running.has(key) || !session.sql || session.durationMs === null) continue
      this.statements.add(session.durationMs, () => this.#textOf(session) ?? '')
    }
    this.#running = running
  }

  /** Ends what is still going on, and gives the locks, longest first. */
  finish(): BlockingLock[] {
    this.add({at: this.#previousAt ?? 0, sessions: [], locks: []})
    const hasStronger = ({table, mode, held_ms}: BlockingLock): boolean =>
      mode !== BLOCKS_READS && held_ms <= (this.#longest.get(`${BLOCKS_READS} ${table}`)?.held_ms ?? -1)
    return [...this.#longest.values()].filter((lock) => !hasStronger(lock)).sort((a, b) => b.held_ms - a.held_ms)
  }

  #tableBlockedBy({relation, mode}: LockSample): string | undefined {
    const locked = this.relations.get(relation)
    // Applications only read a materialized view, and reach an index through its table.
    const isOnlyRead = locked?.kind === 'm' || locked?.kind.toLowerCase() === 'i'
    return isOnlyRead && mode !== BLOCKS_READS ? undefined : locked?.name
  }

  #release({table, mode, since, session}: HeldLock, at: number): void {
    const heldFor = Math.round(at - since)
    const key = `${mode} ${table}`
    if (heldFor <= (this.#longest.get(key)?.held_ms ?? -1)) return
    const blocks: BlockingLock['blocks'] = mode === BLOCKS_READS ? ['reads', 'writes'] : ['writes']
    const statement = this.#textOf(session)
    this.#longest.set(key, {table, mode, blocks, held_ms: heldFor, statement: statement && shortened(statement)})
  }

  #textOf({sql, isCut}: SessionSample): string | null {
    if (!sql || !this.mask) return sql
    // A rule cannot match a value whose end the server has dropped.
    return isCut ? '(a statement too long to be masked)' : this.mask(sql)
  }
}
