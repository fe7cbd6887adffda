import {filesAt, filesDeletedBefore} from '../../git/revisions.ts'
import {appliedMigrations} from '../../postgres/applied-migrations.ts'
import {withClient} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import type {Project} from '../project.ts'
import {type MigrationTool, migrationTools} from './tools.ts'

/** What one commit defines, for one tool. */
export interface Definitions {
  tool: MigrationTool
  defined: Set<string>
  /** Those of the commit and of the later ones together. An app with none of them is an installed package. */
  inRepository: Set<string>
  /** Those whose files an ancestor of the commit removed. */
  deleted(): Set<string>
}

/** The migrations of a commit, for each tool that it or one of the `later` commits has files of. */
export async function readDefinitions(project: Project, commit: string, later: string[]): Promise<Definitions[]> {
  const {repository} = project
  const listings = [...new Set([commit, ...later])].map((at) => ({at, paths: filesAt(repository, at)}))
  return (await migrationTools(project)).flatMap((tool) => {
    const namesAt = (at: string, paths: string[]): string[] => {
      const files = paths.filter(tool.isMigration)
      return files.length > 0 ? files.flatMap(tool.namer(repository, at)) : []
    }
    const names = listings.map(({at, paths}) => namesAt(at, paths))
    const inRepository = new Set(names.flat())
    if (inRepository.size === 0) return []
    let deleted: Set<string> | undefined
    return {
      tool,
      defined: new Set(names[0]),
      inRepository,
      deleted: () => (deleted ??= new Set(namesAt(commit, filesDeletedBefore(repository, commit)))),
    }
  })
}

/** The migrations that a database has and the commit does not define. With none, the database suits the commit. */
export function migrationsInTheWay(connection: Connection, definitions: Definitions[]): Promise<string[]> {
  return withClient(connection, async (client) => {
    const found: string[] = []
    for (const each of definitions)
      found.push(...undefinedAmong(await appliedMigrations(client, each.tool.ledger), each))
    return found
  })
}

/**
 * Squashing deletes old files and leaves their rows in the ledger, and the commit still defines what they did. Such a
 * migration is told from a reverted one by its place: nothing that was applied before it still has a file, or the
 * file that stands for it says "squashed".
 */
export function undefinedAmong(applied: string[], {tool, defined, inRepository, deleted}: Definitions): string[] {
  const appOf = tool.appOf ?? ((): string => '')
  const ownApps = new Set([...inRepository].map(appOf))
  const appsWithOlderFiles = new Set<string>()
  const squashedUpTo = new Map(
    applied.flatMap((name, index) => (defined.has(name) && name.includes('squashed') ? [[appOf(name), index]] : [])),
  )
  return applied.filter((name, index) => {
    const app = appOf(name)
    if (defined.has(name)) appsWithOlderFiles.add(app)
    if (defined.has(name) || !ownApps.has(app)) return false
    const mayBeSquashed = !appsWithOlderFiles.has(app) || index < (squashedUpTo.get(app) ?? 0)
    return !(mayBeSquashed && deleted().has(name))
  })
}
