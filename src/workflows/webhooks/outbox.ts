// Events wait on disk, in a folder for each webhook. So no command waits for a receiver, a restart loses none, and a
// receiver that is down holds up no other.
import {join} from 'node:path'
import type {Webhook} from '../../config/sections/server.ts'
import {settingAt} from '../../config/setting.ts'
import {writeFileAtomically} from '../../state/atomic-file.ts'
import {makePrivateFolder} from '../../state/home.ts'
import {randomId, shortHash} from '../../state/ids.ts'
import {listIfPresent} from '../../support/files.ts'
import type {Database} from '../database.ts'

export interface Queue {
  webhook: Webhook
  folder: string
}

export function outboxFolder({folder}: Database): string {
  return join(folder, 'outbox')
}

export function queuesOf(database: Database): Queue[] {
  const {config, settings} = database.project
  const {webhooks} = config.server
  // As they were written, since their variables may be set for the server alone.
  const urls = webhooks.map((_, index) => settingAt(settings, ['server', 'webhooks', index, 'url'])?.value)
  return webhooks.map((webhook, index) => {
    const earlierTwins = urls.slice(0, index).filter((url) => url === urls[index]).length
    return {webhook, folder: join(outboxFolder(database), shortHash(`${urls[index]} ${earlierTwins}`))}
  })
}

export function enqueue({folder}: Queue, event: object): void {
  const id = randomId()
  const microseconds = Math.round((performance.timeOrigin + performance.now()) * 1000)
  makePrivateFolder(folder)
  writeFileAtomically(join(folder, `${microseconds}-${id}.json`), JSON.stringify({...event, id}), {durable: false})
}

/** The files of the events that wait, oldest first. */
export function waitingIn({folder}: Pick<Queue, 'folder'>): string[] {
  return listIfPresent(folder)
    .filter((name) => name.endsWith('.json'))
    .sort()
    .map((name) => join(folder, name))
}
