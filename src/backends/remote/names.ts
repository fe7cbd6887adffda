import type {Draft} from '../backend.ts'

/** DBLab puts the name into a socket's path. */
const LONGEST_NAME = 40

/**
 * A name that all three services allow. The Git name makes it readable; the copy's id at its end makes it unique,
 * also among teammates, and leads back to the branch.
 */
export function remoteName({copy, branch = 'temporary'}: Draft): string {
  const readable = `pgb-${branch.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase()}`.replace(/[^a-z0-9]+/g, '-')
  return `${readable.slice(0, LONGEST_NAME - copy.length - 1).replace(/-$/, '')}-${copy}`
}
