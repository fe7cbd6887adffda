import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {checkout} from './sandbox.ts'

/** A path in the folder of public dumps and API specifications, which lies beside the checkout. */
export const sharedPath = (...parts) => join(checkout, '../shared', ...parts)

/** For `describe.skipIf`. It says why tests are skipped, and fails where CI asks for the files. */
export function lacksSharedFiles() {
  if (existsSync(sharedPath('dumps'))) return false
  if (process.env.PGBRANCH_REQUIRE_FIXTURES === '1') throw new Error(`${sharedPath()} is missing`)
  console.warn(`Skipping the tests that need ${sharedPath()}, which is missing.`)
  return true
}
