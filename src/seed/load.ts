import type {SessionOptions} from '../postgres/client.ts'
import type {PhysicalBackup, SeedTarget, ToolProvider} from '../postgres/seed-target.ts'
import type {Reporter} from '../support/reporter.ts'
import type {Failures} from './failures.ts'

/** One filling of a target, as every kind of source sees it. */
export interface Load {
  target: SeedTarget
  targetMajor: number
  isSuperuser: boolean
  failures: Failures
  reporter: Reporter
  /** Notes a kind of statement that was left out, for one notice at the end. */
  leftOut: Set<string>
}

/** Where the data comes from. It has been checked as far as it can be without a target. */
export interface Source {
  checkTools?(provider: ToolProvider): Promise<unknown>
  fill(load: Load): Promise<void>
  backup?: PhysicalBackup
}

/** These outrank whatever the dump sets for its database or for our role. */
export const SEED_SESSION = {
  settings: {
    default_transaction_read_only: 'off',
    idle_in_transaction_session_timeout: '0',
    lock_timeout: '0',
    maintenance_work_mem: '256MB',
    statement_timeout: '0',
  },
} satisfies SessionOptions

/** A draft that a crash interrupts is thrown away, so its commits need not wait for the disk. */
export const BULK_SESSION = {settings: {...SEED_SESSION.settings, synchronous_commit: 'off'}} satisfies SessionOptions
