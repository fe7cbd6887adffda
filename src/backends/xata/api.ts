// The parts of Xata's replies that pgbranch reads.
import * as v from 'valibot'

export const Branch = v.object({id: v.string(), name: v.string(), parentID: v.nullish(v.string())})

export const Branches = v.object({branches: v.array(Branch)})

export const BranchDetails = v.object({
  status: v.object({statusType: v.string(), message: v.optional(v.string())}),
  connectionString: v.nullish(v.string()),
})
export type BranchDetails = v.InferOutput<typeof BranchDetails>

/** Newer servers give the address here, and no longer with the branch. */
export const Credentials = v.object({
  username: v.string(),
  password: v.string(),
  connectionString: v.nullish(v.string()),
})
