import {withClient} from '../postgres/client.ts'
import {PgbranchError} from '../support/errors.ts'
import type {Load} from './load.ts'
import {headOf, NAME, nameOf, starting} from './sql/names.ts'
import {type ReaderOptions, ScriptReader} from './sql/reader.ts'

const CREATE_EXTENSION = starting`create extension (?:if not exists )?(${NAME})`

const IMAGES: [RegExp, string][] = [
  [/^vector$/, 'pgvector/pgvector:pg18'],
  [/^postgis/, 'postgis/postgis:18-3.6'],
  [/^timescaledb/, 'timescale/timescaledb:latest-pg18'],
]

export function extensionCreatedBy(head: string): string | undefined {
  const [, name] = CREATE_EXTENSION.exec(head) ?? []
  return name && nameOf(name)
}

export function extensionAdvice(missing: string[]): string[] {
  const image = IMAGES.find(([pattern]) => missing.some((name) => pattern.test(name)))?.[1] ?? '<image>'
  return [
    `Run PostgreSQL from a Docker image that has it: pgbranch init --image ${image}`,
    'Or from an installation that has it: pgbranch init --bin-dir <folder of its postgres program>',
  ]
}

/** Names every extension that the target lacks, before any time is spent on rows. */
export async function checkExtensions(needed: string[], source: string, {target, failures}: Load): Promise<void> {
  if (needed.length === 0 || failures.keepGoing) return
  const {rows} = await withClient(target.connection, (client) =>
    client.query<{name: string}>('SELECT name FROM pg_available_extensions'),
  )
  const missing = [...new Set(needed)].filter((name) => !rows.some((row) => row.name === name))
  if (missing.length === 0) return
  const what = `the extension${missing.length > 1 ? 's' : ''} ${missing.join(', ')}`
  throw new PgbranchError('SEED_EXTENSION_MISSING', `${source} needs ${what}, which this PostgreSQL lacks.`, {
    suggestions: [
      ...(target.ownsCluster ? extensionAdvice(missing) : ['Install it on the server.']),
      'Or pass --keep-going to load everything that does not depend on it.',
    ],
  })
}

/** Reads ahead for the extensions that a script creates. */
export async function extensionsIn(script: ReaderOptions & {chunks: AsyncIterable<Buffer>}): Promise<string[]> {
  const reader = new ScriptReader(script)
  const names: string[] = []
  let title: string | undefined
  for await (const chunk of script.chunks) {
    for (const item of reader.read(chunk)) {
      if (item.kind === 'comment' && item.text.startsWith('-- PostgreSQL database')) title ??= item.text
      if (!('sql' in item)) continue
      const verb = item.sql.toString('latin1', 0, 6).toLowerCase()
      // In the dump of one database, no extension comes after the first row.
      if ((item.kind === 'copy' || verb === 'insert') && title === '-- PostgreSQL database dump') return names
      const name = verb === 'create' && extensionCreatedBy(headOf(item.sql))
      if (name) names.push(name)
    }
  }
  return names
}
