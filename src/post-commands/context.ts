import type {Reporter} from '../support/reporter.ts'
import type {Target} from './template.ts'

export interface StepContext extends Target {
  /** The folder of the configuration file. */
  folder: string
  /** Where a file is kept as it was before its first change. */
  originalsFolder: string
  reporter: Reporter
  /** Skip the shell steps. */
  fileEditsOnly?: boolean
}

/** Set for a shell step, so that a `git checkout` or `pgbranch switch` inside it does not start the steps again. */
export const INSIDE_STEP = 'PGBRANCH_INSIDE_POST_COMMAND'
