import {PgbranchError} from '../support/errors.ts'
import type {Reporter} from '../support/reporter.ts'

export interface Failure {
  /** The file, with the line where there is one. */
  place: string
  message: string
  suggestions?: string[]
}

const MOST_LISTED = 100

/** The statements that failed. Without `--keep-going`, the first ends the load. */
export class Failures {
  readonly keepGoing: boolean
  readonly #listed: Failure[] = []
  readonly #waysOut: string[]
  #count = 0

  /** `never` is for scripts that must run whole, whatever the user passed. */
  constructor(keepGoing: boolean | 'never') {
    this.keepGoing = keepGoing === true
    this.#waysOut = keepGoing === 'never' ? [] : ['Or pass --keep-going to load the rest and list the failures.']
  }

  add(failure: Failure): void {
    if (this.#count++ < MOST_LISTED) this.#listed.push(failure)
  }

  throwIfFatal(): void {
    const [first] = this.#listed
    if (!first || this.keepGoing) return
    throw new PgbranchError('SEED_STATEMENT_FAILED', `${first.place}: ${first.message}`, {
      suggestions: [...(first.suggestions ?? ['Fix the statement, then run the command again.']), ...this.#waysOut],
    })
  }

  report(reporter: Reporter): void {
    if (this.#count === 0) return
    const lines = this.#listed.map(({place, message}) => `  ${place}: ${message.replaceAll('\n', '\n    ')}`)
    if (this.#count > MOST_LISTED) lines.push(`  and ${this.#count - MOST_LISTED} more`)
    const amount = this.#count === 1 ? '1 statement failed and was' : `${this.#count} statements failed and were`
    reporter.warn([`${amount} left out:`, ...lines].join('\n'))
  }
}
