import {PgbranchError} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'
import {formatDuration, SECOND} from '../../support/units.ts'
import {sleep} from '../../support/wait.ts'

/** What a question gives while it must be asked again. */
export class Pending {
  constructor(
    readonly state: string,
    /** What to try if the state outlasts the deadline. */
    readonly advice: string[] = [],
  ) {}
}

/** Asks until the answer is no longer `Pending`: soon at first, then each second, which the rate limits allow. */
export async function poll<T>(
  {reporter, timeout}: {reporter: Reporter; timeout: number},
  what: string,
  ask: () => Promise<T | Pending>,
): Promise<T> {
  const deadline = Date.now() + timeout
  for (let pause = 100; ; pause = Math.min(1.5 * pause, SECOND)) {
    const answer = await ask()
    if (!(answer instanceof Pending)) return answer
    if (Date.now() >= deadline) {
      throw new PgbranchError(
        'SERVICE_TIMEOUT',
        `Gave up on ${what} after ${formatDuration(timeout)}: ${answer.state}.`,
        {
          suggestions: [
            ...answer.advice,
            "Run the command again, or raise `timeout` in the backend's section of .pgbranch.yml.",
          ],
        },
      )
    }
    reporter.progress({task: `Waiting for ${what}`})
    await sleep(pause)
  }
}
