import {prepareSeed, type SeedRequest} from '../seed/index.ts'
import type {BranchRecord, Catalog} from '../state/catalog-schema.ts'
import {PgbranchError, UsageError} from '../support/errors.ts'
import {mainBranch} from './branches/find.ts'
import {withBranch} from './branches/locks.ts'
import {keepForUndo, replaceCopy} from './branches/replace.ts'
import {requireConsent} from './consent.ts'
import type {Database} from './database.ts'
import {withDraft} from './drafts.ts'
import {automaticSnapshotName, keepNewestSnapshots} from './snapshots/find.ts'
import {withUpkeepAfter} from './upkeep/schedule.ts'
import {announce} from './webhooks/announce.ts'

export interface RefreshRequest extends Pick<SeedRequest, 'from' | 'keepGoing' | 'targetTime' | 'cwd'> {
  force?: boolean
}

export interface Refreshed {
  branch: BranchRecord
  /** The snapshot that holds the old main, unless `seed.keep` is 0 or the backend has no snapshots. */
  snapshot?: string
}

/** Seeds a new main beside the old one, which serves until the new one is complete. */
export async function refreshMain(database: Database, request: RefreshRequest): Promise<Refreshed> {
  const {backend, project} = database
  const {config, folder, reporter} = project
  const {name} = replaceableMain(database)
  const seed = await prepareSeed({...request, settings: config.seed, folder, reporter})
  if (!seed && !backend.hasUpstream) {
    throw new UsageError('There is no source to refresh from.', {
      suggestions: ['Pass --from <source>, or set seed.from in .pgbranch.yml.'],
    })
  }
  await seed?.checkTools(backend)
  const consequence = `"${name}" gets new data, and rows written to it will not carry over. Other branches keep theirs.`
  const caveat = backend.shelve ? '' : ' Its address changes, and this cannot be undone.'
  await requireConsent(reporter, consequence + caveat, request.force)

  return withUpkeepAfter(database, () =>
    withDraft(database, async (copy) => {
      await backend.createMain({copy, branch: name}, {seed, replacesMain: true})
      const sizeBytes = await backend.measure?.(copy)
      let snapshot: string | undefined
      const keepOld = (catalog: Catalog, old: BranchRecord): void => {
        keepForUndo(database, 'refresh')(catalog, old)
        if (backend.shelve) snapshot = keepAsSnapshot(catalog, old, config.seed.keep)
        if (catalog.main) catalog.main.seededAt = new Date().toISOString()
      }
      // Main is locked for the swap alone, and may have been renamed during the load.
      const {branch} = await withBranch(database, mainBranch(database.catalog.read()).name, 'change', (old) =>
        replaceCopy(database, old, {copy, sizeBytes, keepOld}),
      )
      await announce(database, 'data_refresh', branch)
      return {branch, snapshot}
    }),
  )
}

function replaceableMain(database: Database): BranchRecord {
  const catalog = database.catalog.read()
  const main = mainBranch(catalog)
  if (!catalog.main?.owned) {
    const problem = `pgbranch did not make the database "${main.address.database}", so it will not replace it.`
    throw new PgbranchError('MAIN_NOT_OWNED', problem, {
      suggestions: ['Load the new data into it with your own tools. Branches made or reset after that will have it.'],
    })
  }
  return main
}

/** Adds the old main to the snapshots, of which only the newest `keep` that a refresh made stay. */
function keepAsSnapshot(catalog: Catalog, old: BranchRecord, keep: number): string | undefined {
  const name = automaticSnapshotName(catalog, old.name)
  catalog.snapshots.push({
    name,
    copy: old.copy,
    branch: {id: old.id, name: old.name},
    origin: 'refresh',
    createdAt: new Date().toISOString(),
    sizeBytes: old.sizeBytes,
  })
  keepNewestSnapshots(catalog, 'refresh', keep)
  return keep > 0 ? name : undefined
}
