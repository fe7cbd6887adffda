import {PgbranchError} from '../support/errors.ts'
import {formatOrigin, type Origin} from './setting.ts'

export interface Problem {
  origin: Origin
  message: string
}

export function formatProblem({origin, message}: Problem): string {
  return `${formatOrigin(origin)}: ${message}`
}

export function invalidConfig(problems: Problem[]): PgbranchError {
  const lines = problems
    .toSorted((a, b) => a.origin.source.localeCompare(b.origin.source) || (a.origin.line ?? 0) - (b.origin.line ?? 0))
    .map((problem) => `\n  ${formatProblem(problem)}`)
  return new PgbranchError('CONFIG_INVALID', `The configuration is not valid:${lines.join('')}`, {
    suggestions: ['Correct what is listed, then run the command again.'],
  })
}
