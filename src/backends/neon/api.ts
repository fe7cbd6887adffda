// The parts of Neon's replies that pgbranch reads.
import * as v from 'valibot'

const Branch = v.object({
  id: v.string(),
  name: v.string(),
  parent_id: v.optional(v.string()),
  default: v.boolean(),
  current_state: v.string(),
  logical_size: v.optional(v.number()),
})
export type Branch = v.InferOutput<typeof Branch>

const Operation = v.object({id: v.string(), action: v.string(), status: v.string(), error: v.optional(v.string())})
export type Operation = v.InferOutput<typeof Operation>

export const BranchPage = v.object({
  branches: v.array(Branch),
  pagination: v.optional(v.object({next: v.optional(v.string())})),
})

export const OneBranch = v.object({branch: Branch})
export const OneOperation = v.object({operation: Operation})
export const Created = v.object({branch: Branch, operations: v.array(Operation)})

/** Deleting a branch that is gone answers 204, with no body. */
export const Started = v.optional(v.object({operations: v.array(Operation)}))

export const Endpoints = v.object({
  endpoints: v.array(v.object({id: v.string(), branch_id: v.string(), type: v.string(), current_state: v.string()})),
})

export const Databases = v.object({databases: v.array(v.object({name: v.string(), owner_name: v.string()}))})
export const ConnectionUri = v.object({uri: v.string()})
