import {PgbranchError} from './errors.ts'

/** One line of `pgbranch doctor`. */
export interface Check {
  name: string
  available: boolean
  detail: string
  /** The command or step that mends a failure, or improves on a pass. */
  fix?: string
}

/** Passes with the detail that `probe` gives, or fails with the error that a command would have met. */
export async function checkThat(name: string, probe: () => Promise<string>): Promise<Check> {
  try {
    return {name, available: true, detail: await probe()}
  } catch (error) {
    return failedCheck(name, error)
  }
}

export function failedCheck(name: string, error: unknown): Check {
  if (!(error instanceof PgbranchError)) throw error
  return {name, available: false, detail: error.message, fix: error.suggestions.join('\n')}
}
