import {branchWithId} from '../../state/catalog.ts'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import type {Database} from '../database.ts'

/** Measuring takes too long to do for every branch in `list`, so the sizes are stored. This renews those given. */
export async function measureBranches({backend, catalog}: Database, branches: BranchRecord[]): Promise<void> {
  const changes: ((latest: Catalog) => void)[] = []
  for (const branch of branches) {
    const sizeBytes = await backend.measure?.(branch.copy)
    if (sizeBytes && sizeBytes !== branch.sizeBytes) {
      changes.push((latest) => Object.assign(branchWithId(latest, branch.id) ?? {}, {sizeBytes}))
    }
  }
  if (changes.length === 0) return
  await catalog.update((latest) => {
    for (const change of changes) change(latest)
  })
}
