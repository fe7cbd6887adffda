import type {Config} from '../../config/schema.ts'
import {branchWithId} from '../../state/catalog.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {UsageError} from '../../support/errors.ts'
import {DAY, MINUTE, parseDuration} from '../../support/units.ts'
import type {Database} from '../database.ts'
import {withBranch} from './locks.ts'

/** `true`: the default lease. `false`: none. A number: milliseconds, of which 0 is forever. */
export type Lease = boolean | number

const LONGEST_LEASE = 36_500 * DAY

/** Reads `true`, `false`, minutes, or a duration such as `12h`. */
export function parseLease(text: string): Lease {
  const word = text.trim().toLowerCase()
  if (word === 'true' || word === 'false') return word === 'true'
  const length = /^\d+(\.\d+)?$/.test(word) ? Number(word) * MINUTE : parseDuration(word)
  if (length !== undefined && length <= LONGEST_LEASE) return length
  throw new UsageError(`"${text}" is not a lease of up to 100 years.`, {
    suggestions: ['Write true (the default lease), a number of minutes, 0 (forever) or false.'],
  })
}

/** When a lease that begins now ends, within `server.leases.max`. */
export function leaseEnd({server}: Config, lease: Lease): BranchRecord['protectedTill'] {
  if (lease === false) return undefined
  const wanted = lease === true ? server.leases.default : lease
  const length = Math.min(wanted || Number.POSITIVE_INFINITY, server.leases.max || Number.POSITIVE_INFINITY)
  return length > LONGEST_LEASE ? 'forever' : new Date(Date.now() + length).toISOString()
}

/** Replaces a branch's lease. The lock makes a cleanup that has chosen the branch look again. */
export function protectBranch(database: Database, name: string, lease: Lease): Promise<BranchRecord> {
  const protectedTill = leaseEnd(database.project.config, lease)
  return withBranch(database, name, 'use', (branch) =>
    database.catalog.update((catalog) =>
      Object.assign(branchWithId(catalog, branch.id) ?? branch, {protectedTill, warnedOfExpiry: undefined}),
    ),
  )
}
