import {randomBytes} from 'node:crypto'
import {join} from 'node:path'
import * as v from 'valibot'
import {withLock} from '../../state/lock.ts'
import {readRecord, writeRecord} from '../../state/record.ts'
import type {BackendContext} from '../backend.ts'

/** The password of this project's clones. The client chooses it, and DBLab never tells it again. */
export function clonePassword({stateFolder, catalog}: BackendContext): Promise<string> {
  const file = join(stateFolder, 'clone-password.json')
  return withLock(catalog.lockFile('clone-password'), () => {
    const stored = readRecord(file, v.object({password: v.string()}))
    if (stored) return stored.password
    const password = randomBytes(20).toString('hex')
    writeRecord(file, {password})
    return password
  })
}
