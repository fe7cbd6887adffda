import * as v from 'valibot'
import {randomId} from './ids.ts'

/** Names one copy of the data: a cluster's folder, a database on a server, or a service's branch. */
export const CopyId = v.pipe(v.string(), v.regex(/^[0-9a-f]{12}$/), v.brand('CopyId'))
export type CopyId = v.InferOutput<typeof CopyId>

export function newCopyId(): CopyId {
  return v.parse(CopyId, randomId())
}

/** Where clients find a branch. It stays the same when the copy behind it is replaced. */
const Address = v.object({port: v.optional(v.number()), database: v.string()})
export type Address = v.InferOutput<typeof Address>

const Timestamp = v.string()

const Ancestor = v.object({id: v.string(), name: v.string()})

const BranchRecord = v.object({
  /** Outlives a rename and a change of copy, and tells a branch from an earlier one of the same name. */
  id: v.string(),
  name: v.string(),
  copy: CopyId,
  address: Address,
  /** Nearest first, each under the name that it had when this branch was made. */
  ancestors: v.array(Ancestor),
  /** The snapshot that it was created from, if it was. */
  fromSnapshot: v.optional(v.string()),
  createdAt: Timestamp,
  lastUsedAt: Timestamp,
  /** As last measured. */
  sizeBytes: v.optional(v.number()),
  protectedTill: v.optional(v.union([v.literal('forever'), Timestamp])),
  /** The webhooks have been told that this lease is about to end. */
  warnedOfExpiry: v.optional(v.boolean()),
  /** A Git branch of this name has existed, so its absence means that it was deleted. */
  seenInGit: v.optional(v.boolean()),
  madeByServer: v.optional(v.boolean()),
})
export type BranchRecord = v.InferOutput<typeof BranchRecord>

const SnapshotRecord = v.object({
  name: v.string(),
  copy: CopyId,
  branch: Ancestor,
  origin: v.picklist(['user', 'refresh', 'pull', 'undo']),
  createdAt: Timestamp,
  sizeBytes: v.optional(v.number()),
})
export type SnapshotRecord = v.InferOutput<typeof SnapshotRecord>

const UndoRecord = v.object({
  action: v.picklist(['delete', 'reset', 'cleanup', 'restore', 'refresh']),
  at: Timestamp,
  /** The branches as they were before the action. */
  branches: v.array(BranchRecord),
  /** For a refresh, when the old main was seeded. */
  seededAt: v.optional(Timestamp),
})
export type UndoRecord = v.InferOutput<typeof UndoRecord>

const Selection = v.object({
  branchId: v.string(),
  /** The folder that the post-commands ran in, so that its env files can follow a change of address. */
  folder: v.string(),
})

export const Catalog = v.object({
  /** Absent until `init` has finished. `owned` is false for a database that pgbranch did not make. */
  main: v.optional(v.object({branchId: v.string(), owned: v.boolean(), seededAt: Timestamp})),
  branches: v.array(BranchRecord),
  /** Each worktree's current branch, by the worktree's id. */
  current: v.record(v.string(), Selection),
  snapshots: v.array(SnapshotRecord),
  /** Oldest first. */
  undo: v.array(UndoRecord),
  /** Copies that are being built or thrown away. Only what is listed here is ever removed. */
  drafts: v.array(CopyId),
})
export type Catalog = v.InferOutput<typeof Catalog>
