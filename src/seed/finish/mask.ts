import type {Client} from '../../postgres/client.ts'
import {errorCode, errorMessage} from '../../support/errors.ts'
import {type Column, invalidMask, type Mask, resolveMasks} from './mask-targets.ts'
import {suspendReactions} from './reactions.ts'

export async function applyMasks(client: Client, masks: Mask[]): Promise<void> {
  const resolved = [...(await resolveMasks(client, masks))]
  // A policy that hid rows from the update would leave them unmasked. This makes it an error.
  await client.query('SET row_security = off')
  const resuming = await suspendReactions(
    client,
    resolved.map(([column]) => column),
  )
  for (const entry of resolved) await runMasking(client, `EXPLAIN ${updateOf([entry])}`, `"${entry[1].key}"`)

  const tables = new Map<string, [Column, Mask][]>()
  for (const entry of resolved) tables.set(entry[0].table, [...(tables.get(entry[0].table) ?? []), entry])
  // One statement changes both ends of a foreign key before it is checked. It cannot change a row twice, though.
  const together: string[] = []
  for (const [table, entries] of tables) {
    if (entries[0]?.[0].hasParent) await runMasking(client, updateOf(entries), table)
    else together.push(`pgbranch_mask_${together.length} AS (${updateOf(entries)})`)
  }
  if (together.length > 0) await runMasking(client, `WITH ${together.join(', ')} SELECT`, 'the update')
  for (const statement of resuming) await runMasking(client, statement, 'the update')
}

function updateOf(entries: [Column, Mask][]): string {
  const assignments = entries.map(([{name}, {expression}]) =>
    // The line break ends any comment in the expression.
    /^\s*default\s*$/i.test(expression) ? `${name} = DEFAULT` : `${name} = (${expression}\n)`,
  )
  return `UPDATE ${entries[0]?.[0].table} SET ${assignments.join(', ')}`
}

async function runMasking(client: Client, sql: string, subject: string): Promise<void> {
  await client.query(sql).catch((error) => {
    // The server quotes a value that it cannot convert, and that may be an original.
    const isAboutValue = errorCode(error)?.startsWith('22') && !sql.startsWith('EXPLAIN')
    const reason = isAboutValue ? errorMessage(error).replace(/".*"/s, '(value withheld)') : errorMessage(error)
    throw invalidMask(
      `${subject} failed: ${reason}`,
      "A mask is an SQL expression over the row that keeps its constraints. Text needs SQL's quotes too: \"'hidden'\"",
    )
  })
}

/** Refills the materialized views that hold rows, each after those that it reads. */
export async function refreshMaterializedViews(client: Client): Promise<void> {
  const {rows} = await client.query<{view: string}>(
    "SELECT oid::regclass::text AS view FROM pg_class WHERE relkind = 'm' AND relispopulated ORDER BY oid",
  )
  let waiting = rows.map(({view}) => view)
  // Once emptied, a view cannot be read too early: not even through a function, which the catalog would not show.
  for (const view of waiting) await client.query(`REFRESH MATERIALIZED VIEW ${view} WITH NO DATA`)
  while (waiting.length > 0) {
    const blocked: string[] = []
    for (const view of waiting) {
      await client.query(`REFRESH MATERIALIZED VIEW ${view}`).catch((error) => {
        blocked.push(view)
        if (errorCode(error) === '55000' && blocked.length < waiting.length) return
        throw invalidMask(`${view} cannot be refreshed: ${errorMessage(error)}`, 'Choose masks that suit its indexes.')
      })
    }
    waiting = blocked
  }
}

/** Rewrites every table, index and catalog into new files, which leaves dead rows and old statistics behind. */
export async function dropOriginals(client: Client, isSuperuser: boolean): Promise<void> {
  // ANALYZE alone keeps the old statistics of a table that is now empty, or of a column that it is told to skip.
  if (isSuperuser) await client.query('DELETE FROM pg_statistic; DELETE FROM pg_statistic_ext_data')
  await client.query('VACUUM FULL')
}
