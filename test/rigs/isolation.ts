import {mkdirSync} from 'node:fs'
import {execa} from 'execa'

export function assertIsolated() {
  if (process.env.PGBRANCH_TEST_ISOLATED !== '1') throw new Error('Run this suite under test/rigs/isolate.sh')
}

/** Puts an empty folder in place of one of the machine's, within this namespace only. */
export async function shadow(folder) {
  assertIsolated()
  mkdirSync(folder, {recursive: true})
  await execa('mount', ['-t', 'tmpfs', '-o', 'mode=755', 'none', folder])
}
