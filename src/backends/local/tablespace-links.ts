import {chmodSync} from 'node:fs'
import {join} from 'node:path'
import {unlessMissing} from '../../support/files.ts'

/**
 * Replaying CREATE TABLESPACE links the source's own folder, and on the source's machine would then write to it.
 * With no right to make that link, recovery stops there.
 */
export async function withoutNewTablespaces<T>(dataFolder: string, recover: () => Promise<T>): Promise<T> {
  chmodSync(join(dataFolder, 'pg_tblspc'), 0o500)
  try {
    return await recover()
  } finally {
    allowTablespaceChanges(dataFolder)
  }
}

/** Also needed to remove a folder whose recovery was killed. */
export function allowTablespaceChanges(dataFolder: string): void {
  unlessMissing(() => chmodSync(join(dataFolder, 'pg_tblspc'), 0o700))
}
