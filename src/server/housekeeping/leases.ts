import {isProtected} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {HOUR} from '../../support/units.ts'
import {leaseEnd} from '../../workflows/branches/protect.ts'
import type {Database} from '../../workflows/database.ts'
import {announce, type EventType} from '../../workflows/webhooks/announce.ts'

interface Change {
  branch: BranchRecord
  fields: Partial<BranchRecord>
  event?: EventType
}

/** Announces the leases that are ending or have ended, once each, and shortens those beyond the maximum. */
export async function reviewLeases(database: Database): Promise<void> {
  const changesIn = ({branches}: Catalog): Change[] => branches.flatMap((branch) => changeOf(database, branch) ?? [])
  if (changesIn(database.catalog.read()).length === 0) return
  const changes = await database.catalog.update((catalog) =>
    changesIn(catalog).map(({branch, fields, event}) => {
      const before = {...branch}
      Object.assign(branch, fields)
      return {branch: before, event}
    }),
  )
  for (const {branch, event} of changes) {
    if (!event) continue
    const hoursLeft = Math.max(0, Math.ceil((endOf(branch.protectedTill) - Date.now()) / HOUR))
    await announce(database, event, branch, {protected_till: branch.protectedTill, expires_in_hours: hoursLeft})
  }
}

function changeOf({project: {config}}: Database, branch: BranchRecord): Change | undefined {
  if (branch.protectedTill === undefined) return undefined
  if (!isProtected(branch)) {
    return {branch, fields: {protectedTill: undefined, warnedOfExpiry: undefined}, event: 'clone_protection_expired'}
  }
  const longest = leaseEnd(config, 0)
  if (endOf(branch.protectedTill) > endOf(longest)) return {branch, fields: {protectedTill: longest}}
  const isEnding = endOf(branch.protectedTill) - Date.now() < config.server.leases.warning
  if (!isEnding || branch.warnedOfExpiry) return undefined
  return {branch, fields: {warnedOfExpiry: true}, event: 'clone_protection_expiring'}
}

function endOf(protectedTill = 'forever'): number {
  return protectedTill === 'forever' ? Number.POSITIVE_INFINITY : Date.parse(protectedTill)
}
