import {isProtected} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {HOUR} from '../../support/units.ts'
import {leaseEnd} from '../../workflows/branches/protect.ts'
import type {Database} from '../../workflows/database.ts'
import {announce, type EventType} from '../../workflows/webhooks/announce.ts'

interface Change {
  branch: BranchRecord
  fields: Pick<BranchRecord, 'protectedTill' | 'warnedOfExpiry'>
  news?: {type: EventType; end: string}
}

/** Announces the leases that are ending or have ended, once each, and shortens those beyond the maximum. */
export async function reviewLeases(database: Database): Promise<void> {
  const changesIn = ({branches}: Catalog): Change[] => branches.flatMap((branch) => changeOf(database, branch) ?? [])
  if (changesIn(database.catalog.read()).length === 0) return
  const changes = await database.catalog.update((catalog) => {
    const due = changesIn(catalog)
    for (const {branch, fields} of due) Object.assign(branch, fields)
    return due
  })
  for (const {branch, news} of changes) {
    if (!news) continue
    const hoursLeft = Math.max(0, Math.ceil((endOf(news.end) - Date.now()) / HOUR))
    await announce(database, news.type, branch, {protected_till: news.end, expires_in_hours: hoursLeft})
  }
}

function changeOf({project: {config}}: Database, branch: BranchRecord): Change | undefined {
  const {protectedTill: given} = branch
  if (given === undefined) return undefined
  if (!isProtected(branch)) {
    const fields = {protectedTill: undefined, warnedOfExpiry: undefined}
    return {branch, fields, news: {type: 'clone_protection_expired', end: given}}
  }
  const longest = leaseEnd(config, 0) ?? given
  const end = endOf(given) > endOf(longest) ? longest : given
  if (!branch.warnedOfExpiry && endOf(end) - Date.now() < config.server.leases.warning) {
    return {branch, fields: {protectedTill: end, warnedOfExpiry: true}, news: {type: 'clone_protection_expiring', end}}
  }
  return end === given ? undefined : {branch, fields: {protectedTill: end}}
}

function endOf(protectedTill: string): number {
  return protectedTill === 'forever' ? Number.POSITIVE_INFINITY : Date.parse(protectedTill)
}
