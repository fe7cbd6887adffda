import {PgbranchError} from '../support/errors.ts'
import type {Reporter} from '../support/reporter.ts'

/** Asks before a step that loses something. `consequence` is a sentence that says what. */
export async function requireConsent(
  reporter: Reporter,
  consequence: string,
  force: boolean | undefined,
): Promise<void> {
  if (force) return
  if (!reporter.prompt) {
    throw new PgbranchError('CONFIRMATION_REQUIRED', consequence, {suggestions: ['To go ahead, add --force.']})
  }
  if (await reporter.prompt.confirm(`${consequence} Go ahead?`, false)) return
  throw new PgbranchError('CANCELLED', 'Cancelled. Nothing was changed.', {suggestions: []})
}
