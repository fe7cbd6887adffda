// The parts of DBLab's replies that pgbranch reads.
import * as v from 'valibot'

/** The server is written in Go, which sends an empty list as null. */
function listOf<Item extends v.GenericSchema>(item: Item): v.GenericSchema<unknown, v.InferOutput<Item>[]> {
  return v.nullable(v.array(item), [])
}

export const Clone = v.object({
  id: v.string(),
  branch: v.optional(v.string()),
  snapshot: v.nullish(v.object({id: v.string()})),
  status: v.object({code: v.string(), message: v.optional(v.string(), '')}),
  db: v.object({host: v.optional(v.string(), ''), port: v.optional(v.string(), ''), username: v.optional(v.string())}),
  metadata: v.optional(v.object({logicalSize: v.optional(v.number())})),
})
export type Clone = v.InferOutput<typeof Clone>

export const Clones = listOf(Clone)
export const Branches = listOf(v.object({name: v.string()}))
export const History = listOf(v.object({id: v.string()}))
export const NewSnapshot = v.object({snapshotID: v.string()})
