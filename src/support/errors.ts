export interface ErrorDetails {
  /** What the user can do next, one step each. */
  suggestions: string[]
  cause?: unknown
}

/** A failure that the user can mend. Any other error is a bug in pgbranch. */
export class PgbranchError extends Error {
  readonly code: string
  readonly suggestions: string[]
  readonly exitCode: number = 1

  constructor(code: string, message: string, {suggestions, cause}: ErrorDetails) {
    super(message, {cause})
    this.name = 'PgbranchError'
    this.code = code
    this.suggestions = suggestions
  }
}

export const FREE_SOME_SPACE =
  'Free some disk space, for example with `pgbranch delete <branch> --purge`, and try again.'

/** The command line itself is wrong. */
export class UsageError extends PgbranchError {
  override readonly exitCode: number = 2

  constructor(message: string, details: ErrorDetails) {
    super('USAGE', message, details)
  }
}

/** The `code` of a system error (`ENOENT`), a PostgreSQL error (`42P01`) or one of ours. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Object && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
