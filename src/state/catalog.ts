import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {type BranchRecord, Catalog, type CopyId} from './catalog-schema.ts'
import {withLock} from './lock.ts'
import {backupOf, damagedRecord, readRecord, writeRecord} from './record.ts'

/**
 * The one record of a database's branches, snapshots and undo history. Each operation takes effect in a single
 * atomic write of it, so a killed command has either happened or not.
 */
export class CatalogStore {
  readonly #file: string
  readonly #locks: string

  constructor(folder: string) {
    this.#file = join(folder, 'catalog.json')
    this.#locks = join(folder, 'locks')
  }

  read(): Catalog {
    const catalog = readRecord(this.#file, Catalog)
    if (catalog) return catalog
    // The first write makes the record before its backup, so look again before calling it lost.
    if (!existsSync(backupOf(this.#file))) return {branches: [], current: {}, snapshots: [], undo: [], drafts: []}
    if (existsSync(this.#file)) return this.read()
    throw this.missing()
  }

  missing(): Error {
    return damagedRecord(this.#file, 'it is missing')
  }

  /** Applies `change` to the latest catalog and stores it. A copy that the change lets go of becomes a draft. */
  update<T>(change: (catalog: Catalog) => T): Promise<T> {
    return withLock(this.lockFile('catalog'), () => {
      const catalog = this.read()
      const keptBefore = keptCopies(catalog)
      const result = change(catalog)
      const kept = keptCopies(catalog)
      catalog.drafts = [...new Set([...catalog.drafts, ...keptBefore])].filter((copy) => !kept.has(copy))
      writeRecord(this.#file, catalog)
      // The backup may lag behind. Without drafts, restoring it cannot condemn a copy that was published since.
      writeRecord(backupOf(this.#file), {...catalog, drafts: []}, {durable: false})
      return result
    })
  }

  lockFile(name: string): string {
    return join(this.#locks, name)
  }
}

/** Every copy that a branch, a snapshot or the undo history needs. */
export function keptCopies({branches, snapshots, undo}: Catalog): Set<CopyId> {
  return new Set([...branches, ...snapshots, ...undo.flatMap((step) => step.branches)].map(({copy}) => copy))
}

export function branchNamed(catalog: Catalog, name: string): BranchRecord | undefined {
  return catalog.branches.find((branch) => branch.name === name)
}

export function branchWithId(catalog: Catalog, id: string | undefined): BranchRecord | undefined {
  return catalog.branches.find((branch) => branch.id === id)
}

export function isMain(catalog: Catalog, branch: BranchRecord): boolean {
  return catalog.main?.branchId === branch.id
}

export function isProtected({protectedTill}: BranchRecord): boolean {
  return protectedTill === 'forever' || (protectedTill !== undefined && Date.parse(protectedTill) > Date.now())
}
