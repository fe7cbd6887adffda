/** One line of `pgbranch doctor`. */
export interface Check {
  name: string
  available: boolean
  detail: string
  /** The command or step that mends a failure, or improves on a pass. */
  fix?: string
}
