import type {Connection} from '../../postgres/connection.ts'
import type {CopyId} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'
import {withDraft} from '../drafts.ts'
import {withUpkeepAfter} from '../upkeep/schedule.ts'
import {type Origin, withOrigin} from './origin.ts'

/** Lends a clone that is never listed, and is removed afterwards, even if this process is killed. */
export function withThrowaway<T>(
  database: Database,
  origin: Origin,
  work: (connection: Connection, copy: CopyId) => Promise<T>,
  beforeConnecting?: (copy: CopyId) => Promise<void>,
): Promise<T> {
  const lend = async (copy: CopyId): Promise<T> => {
    await withOrigin(database, origin, (source) => database.backend.clone(source.copy, {copy}))
    await beforeConnecting?.(copy)
    const {connection} = await database.backend.connect({copy})
    return work(connection, copy)
  }
  return withUpkeepAfter(database, () => withDraft(database, lend))
}
