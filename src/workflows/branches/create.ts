import {isMain} from '../../state/catalog.ts'
import type {BranchRecord, Catalog, CopyId} from '../../state/catalog-schema.ts'
import {PgbranchError, UsageError} from '../../support/errors.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {sleep} from '../../support/wait.ts'
import type {Database} from '../database.ts'
import {withDraft} from '../drafts.ts'
import {announce} from '../webhooks/announce.ts'
import type {ConnectedBranch} from './connect.ts'
import {lookUp, mainBranch} from './find.ts'
import {withName} from './locks.ts'
import {type Origin, withOrigin} from './origin.ts'
import {type Lease, leaseEnd} from './protect.ts'

const LONGEST_NAME = 1024
const HEAD_START = 30

export interface CreateOptions {
  /** Main by default. */
  from?: Origin
  /** In place of `from`: a Git revision, for which the newest of main and its snapshots that suits it is cloned. */
  gitref?: string
  lease?: Lease
  /** Further fields of the new record. */
  marks?: Pick<BranchRecord, 'seenInGit' | 'madeByServer'>
}

export async function createBranch(database: Database, name: string, options?: CreateOptions): Promise<BranchRecord> {
  const {branch, created} = await ensureBranch(database, name, options)
  if (created) return branch
  const reset = `Or give it its parent's data again: pgbranch reset ${shellQuote(name)}`
  throw new PgbranchError('BRANCH_EXISTS', `The branch "${name}" exists already.`, {
    suggestions: [
      `Use it: pgbranch switch ${shellQuote(name)}`,
      ...(isMain(database.catalog.read(), branch) ? [] : [reset]),
    ],
  })
}

/** Creates the branch unless it exists. Of several calls at once, one creates it and the others wait for that. */
export async function ensureBranch(
  database: Database,
  name: string,
  {from, gitref, marks, lease = false}: CreateOptions = {},
): Promise<{branch: BranchRecord; created: boolean}> {
  const catalog = database.catalog.read()
  const known = lookUp(database, catalog, name)
  if (known) return {branch: known, created: false}
  assertValidName(name)
  return withName(database, name, 'change', async () => {
    const rival = lookUp(database, database.catalog.read(), name)
    if (rival) return {branch: rival, created: false}
    const origin =
      gitref === undefined
        ? (from ?? {branch: mainBranch(catalog).name})
        : await (await import('../migrations/choose.ts')).originForRevision(database, gitref)
    const fromSnapshot = 'snapshot' in origin ? origin.snapshot : undefined
    const {branch} = await withDraft(database, async (copy) => {
      const source = await withOrigin(database, origin, async (source) => {
        await database.backend.clone(source.copy, {copy, branch: name})
        return source
      })
      const protectedTill = leaseEnd(database.project.config, lease)
      const fields = {name, copy, fromSnapshot, protectedTill, ancestors: source.lineage, ...marks}
      return publishBranch(database, fields, source.copy, (latest, {sizeBytes}) => {
        // The parent may have grown since it was last measured, and its size decides whether it gets a spare.
        const parent = latest.branches.find((other) => other.copy === source.copy)
        if (parent && sizeBytes) parent.sizeBytes = sizeBytes
      })
    })
    await announce(database, 'clone_create', branch)
    return {branch, created: true}
  })
}

type NewBranch = Omit<BranchRecord, 'id' | 'address' | 'sizeBytes' | 'createdAt' | 'lastUsedAt'> & {copy: CopyId}

/** Gives a finished draft an address and then, as the last step, a place in the catalog. */
export async function publishBranch(
  database: Database,
  fields: NewBranch,
  sizedLike: CopyId,
  also?: (catalog: Catalog, branch: BranchRecord) => void,
): Promise<ConnectedBranch> {
  const {backend} = database
  const connecting = backend.connect({copy: fields.copy, branch: fields.name})
  // Measuring is quick, but not free. It fills the wait for a server, once that has been told to start.
  await Promise.race([connecting, sleep(HEAD_START)])
  const [{address, connection}, sizeBytes] = await Promise.all([connecting, backend.measure?.(sizedLike)])
  const now = new Date().toISOString()
  const branch = {id: fields.copy, ...fields, address, sizeBytes, createdAt: now, lastUsedAt: now}
  await database.catalog.update((catalog) => {
    catalog.branches.push(branch)
    also?.(catalog, branch)
  })
  return {branch, connection}
}

/** Any name that Git allows will do, and more. */
export function assertValidName(name: string): void {
  if (name.trim() !== '' && !/\p{Cc}/u.test(name) && Buffer.byteLength(name) <= LONGEST_NAME) return
  throw new UsageError(`A name must have 1 to ${LONGEST_NAME} bytes, and no line break or other control character.`, {
    suggestions: ['Use a name such as feature/cart.'],
  })
}
