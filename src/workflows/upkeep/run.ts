import {existsSync} from 'node:fs'
import {withLock} from '../../state/lock.ts'
import type {Database} from '../database.ts'
import {removeDrafts} from '../drafts.ts'
import {expireUndo} from './expiry.ts'
import {stopIdleBranches} from './idle.ts'
import {measureBranches} from './sizes.ts'
import {closeAbandonedSnapshots} from './snapshots.ts'

/** The work that no command waits for. */
export async function runUpkeep(database: Database, idleTimeout: number): Promise<void> {
  const {upkeep} = database.backend
  await withLock(upkeepLock(database), async () => {
    if (!existsSync(database.folder)) return // It was destroyed meanwhile.
    await removeDrafts(database)
    if (upkeep?.isShortOfSpace()) await upkeep.run() // What can be made again goes before what cannot.
    await expireUndo(database)
    await closeAbandonedSnapshots(database)
    await measureBranches(database, database.catalog.read().branches)
    await stopIdleBranches(database, idleTimeout)
  })
  if (existsSync(database.folder) && upkeep?.isDue()) await upkeep.run()
}

/** It lies outside the database's folder, so that taking it cannot bring back what `destroy` removed. */
export function upkeepLock({folder}: Database): string {
  return `${folder}.upkeep.lock`
}
