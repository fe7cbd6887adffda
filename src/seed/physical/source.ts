import type {PhysicalBackup} from '../../postgres/seed-target.ts'
import {PgbranchError} from '../../support/errors.ts'
import type {Source} from '../load.ts'

/** The backend restores a physical backup itself, so there is nothing left to load. */
export function physicalSource(name: string, backup: PhysicalBackup): Source {
  return {
    backup,
    async fill({target}): Promise<void> {
      if (target.isRestored) return
      throw new PgbranchError('UNSUPPORTED', `${name} is a physical backup, which only the local backend can use.`, {
        suggestions: ['Seed from a dump, or from a postgresql:// URL.'],
      })
    },
  }
}

export function backupFailed(program: string, output: string, suggestion: string): PgbranchError {
  return new PgbranchError('SEED_BACKUP_FAILED', `${program} failed:\n${output.trim()}`, {suggestions: [suggestion]})
}

/** The folder inside a data folder that takes the tablespaces of a backup, until they are moved into place. */
export const TABLESPACES = 'pgbranch_tablespaces'
