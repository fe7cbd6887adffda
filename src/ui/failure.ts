import {errorCode, errorMessage, FREE_SOME_SPACE, PgbranchError} from '../support/errors.ts'
import {shellQuote} from '../support/shell-quote.ts'

const SYSTEM_ADVICE: Record<string, string> = {
  ENOSPC: FREE_SOME_SPACE,
  EDQUOT: FREE_SOME_SPACE,
  EACCES: 'Check who owns that path. Run pgbranch as the user who ran `pgbranch init`, or set PGBRANCH_HOME.',
  EPERM: 'Check who owns that path. Run pgbranch as the user who ran `pgbranch init`, or set PGBRANCH_HOME.',
  EROFS: 'Set PGBRANCH_HOME, or --data-root, to a folder on a disk that can be written.',
}

/** Gives any error a code and a next step. Only a bug of ours keeps its stack trace. */
export function explainFailure(error: unknown): PgbranchError {
  if (error instanceof PgbranchError) return error
  const code = errorCode(error)
  const message = errorMessage(error)
  const advice = SYSTEM_ADVICE[code ?? ''] ?? (/No space left on device/.test(message) && FREE_SOME_SPACE)
  if (advice) return new PgbranchError('SYSTEM_ERROR', message, {suggestions: [advice], cause: error})

  const isOurs = error instanceof TypeError || error instanceof RangeError || error instanceof ReferenceError
  if (isOurs) {
    return new PgbranchError('INTERNAL_ERROR', error.stack ?? message, {
      suggestions: ['This is a bug in pgbranch. Please report it with the text above.'],
    })
  }
  const fromServer = error instanceof Error && 'severity' in error
  // The driver's words do not say whose connection it was.
  const plain = message.replace(
    /^Connection terminated unexpectedly$/,
    'PostgreSQL stopped, or the connection to it broke.',
  )
  return new PgbranchError(
    fromServer ? 'POSTGRES_ERROR' : 'SYSTEM_ERROR',
    fromServer ? `PostgreSQL: ${message}` : plain || `${code}`,
    {
      suggestions: ['Look for the cause with `pgbranch doctor` and `pgbranch logs`, then try again.'],
      cause: error,
    },
  )
}

export function failureJson({code, message, suggestions}: PgbranchError): object {
  return {error: {code, message, suggestions}}
}

const SUGGESTED_COMMAND =
  /(?<=(?:^|`|: )pgbranch )(?=(?:cleanup|create|delete|destroy|list|logs|protect|refresh|reset|snapshot|start|stop|switch|undo)\b)/g

/** Without the flag, a suggested `reset` or `delete` would strike the default database. */
export function forDatabase(advice: string, database: string | undefined): string {
  if (database === undefined || advice.includes(' -d ')) return advice
  return advice.replace(SUGGESTED_COMMAND, () => `-d ${shellQuote(database)} `)
}
