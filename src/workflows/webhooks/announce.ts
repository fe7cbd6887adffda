import type {EVENTS} from '../../config/sections/server.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {errorMessage} from '../../support/errors.ts'
import type {Database} from '../database.ts'
import {isServed} from '../server-state.ts'
import {deliverAfterExit} from '../upkeep/schedule.ts'
import {enqueue, queuesOf} from './outbox.ts'

export type EventType = (typeof EVENTS)[number]

/** DBLab tells a branch from its clone. Here they are one thing, so a receiver may ask for either name. */
const ALSO_KNOWN_AS: Partial<Record<EventType, string>> = {clone_create: 'branch_create', clone_delete: 'branch_delete'}

/** Queues an event for the webhooks that want it. The thing has happened, so a failure here is only a warning. */
export async function announce(database: Database, type: EventType, branch: BranchRecord, more = {}): Promise<void> {
  const {config, reporter} = database.project
  try {
    if (config.server.webhooks.length === 0) return
    const details = {
      entity_id: branch.name,
      project: database.name,
      dbname: branch.address.database,
      port: branch.address.port,
      occurred_at: new Date().toISOString(),
      ...more,
    }
    const wanted = queuesOf(database).flatMap((queue) =>
      queue.webhook.trigger
        .filter((name) => name === type || name === ALSO_KNOWN_AS[type])
        .map((name) => ({queue, name})),
    )
    for (const {queue, name} of wanted) enqueue(queue, {event_type: name, ...details})
    if (wanted.length > 0 && !isServed(database)) await deliverAfterExit(database)
  } catch (error) {
    reporter.warn(`The webhooks were not told of ${type}: ${errorMessage(error)}`)
  }
}
