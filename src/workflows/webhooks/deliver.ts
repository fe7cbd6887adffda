import {existsSync, rmSync} from 'node:fs'
import type {Webhook} from '../../config/sections/server.ts'
import {tryAcquire} from '../../state/lock.ts'
import {errorCode, errorMessage} from '../../support/errors.ts'
import {readTextIfPresent} from '../../support/files.ts'
import {Transport} from '../../support/transport.ts'
import {MINUTE, SECOND} from '../../support/units.ts'
import {sleep} from '../../support/wait.ts'
import type {Database} from '../database.ts'
import {type Queue, queuesOf, waitingIn} from './outbox.ts'

const ANSWER_TIMEOUT = 10 * SECOND
const LONGEST_PAUSE = 5 * MINUTE
const MOST_WAITING = 1000
/** After this many events, the length of the queue is checked again. */
const BATCH = 10

const transport = new Transport()
/** By folder, so that a delivery under way takes up the secret that a server was given at a reload. */
const latestSettings = new Map<string, Webhook>()

/** Sends what waits, in order for each webhook. `onFailure` hears of each event that is given up. */
export async function deliverEvents(database: Database, onFailure: (problem: string) => void): Promise<void> {
  const deliveries = queuesOf(database).map((queue) =>
    deliverQueue(queue, onFailure).catch((error: unknown) => onFailure(errorMessage(error))),
  )
  await Promise.all(deliveries)
}

async function deliverQueue(queue: Queue, onFailure: (problem: string) => void): Promise<void> {
  latestSettings.set(queue.folder, queue.webhook)
  // Whoever holds the lock looks again after letting go, and so finds what was added meanwhile.
  while (waitingIn(queue).length > 0) {
    const lock = tryAcquire(`${queue.folder}.lock`)
    if (!lock) return
    try {
      for (const file of waitingIn(queue).slice(0, -MOST_WAITING)) {
        rmSync(file)
        onFailure(`The oldest event was dropped, as more than ${MOST_WAITING} were waiting for one webhook.`)
      }
      for (const file of waitingIn(queue).slice(0, BATCH)) {
        const problem = await deliver(queue, file)
        rmSync(file, {force: true})
        if (problem) onFailure(problem)
      }
    } finally {
      lock.release()
    }
  }
}

async function deliver({folder, webhook}: Queue, file: string): Promise<string | undefined> {
  const body = readTextIfPresent(file)
  if (!body) return undefined
  for (let attempt = 0; existsSync(file); attempt++) {
    const {url, secret, retries} = latestSettings.get(folder) ?? webhook
    if (!url) return 'An event was dropped, as its entry under server.webhooks has no url.'
    const headers = {
      'Content-Type': 'application/json',
      'User-Agent': 'pgbranch',
      ...(secret && {'DBLab-Webhook-Token': secret}),
    }
    const failure = await transport.send({method: 'POST', url, headers, body, timeout: ANSWER_TIMEOUT}).then(
      ({status}) => (status >= 200 && status < 300 ? undefined : `status ${status}`),
      (error: Error) => errorCode(error.cause) ?? error.message,
    )
    if (!failure) break
    // The rest of the URL may be a secret.
    if (attempt >= retries) return `The webhook at ${new URL(url).host} did not take an event (${failure}): ${body}`
    await sleep(Math.min(2 ** attempt * SECOND, LONGEST_PAUSE))
  }
  return undefined
}
