import {posix} from 'node:path'
import type {Repository} from '../../git/repository.ts'
import {searchAt} from '../../git/revisions.ts'
import type {Ledger} from '../../postgres/applied-migrations.ts'
import type {Project} from '../project.ts'

/** A migration tool: where it notes what is applied, and which files define what. */
export interface MigrationTool {
  /** It lists the migrations in the order in which they were applied. */
  ledger: Ledger
  isMigration(path: string): boolean
  /** Gives the names that the ledger may know a migration's file by, as of one commit. */
  namer(repository: Repository, commit: string): (path: string) => string[]
  /** For a tool that also applies migrations from installed packages: the package that a name belongs to. */
  appOf?(name: string): string
}

const DJANGO_FILE = /^(?<app>.+)\/migrations\/(?<name>[^/_~.][^/]*)\.py$/

const django: MigrationTool = {
  ledger: {table: 'django_migrations', select: (table) => `SELECT app || '.' || name FROM ${table} ORDER BY id`},
  isMigration: (path) => DJANGO_FILE.test(path),
  namer(repository, commit) {
    // An app goes by its folder's name, unless its AppConfig has a label.
    const labels = searchAt(repository, commit, '^[[:space:]]+label[[:space:]]*[:=]', '**/apps.py')
    return (path) => {
      const {app = '', name} = DJANGO_FILE.exec(path)?.groups ?? {}
      const own = labels.flatMap((found) =>
        found.path === `${app}/apps.py` ? (/=\s*['"]([^'"]+)['"]/.exec(found.line)?.[1] ?? []) : [],
      )
      return (own.length > 0 ? own : [posix.basename(app)]).map((label) => `${label}.${name}`)
    }
  },
  appOf: (name) => name.slice(0, name.indexOf('.')),
}

/** A tool whose file names say everything: `file` captures the migration's name. */
function namedByPath(file: RegExp, ledger: Ledger): MigrationTool {
  return {ledger, isMigration: (path) => file.test(path), namer: () => (path) => file.exec(path)?.slice(1) ?? []}
}

// Rails reads a version as a number, looks into subfolders, and gives each further database a folder such as queue_migrate.
const rails = namedByPath(/(?:^|\/)db\/(?:[^/]+\/)*?(?:\w+_)?migrate\/(?:[^/]+\/)*0*(\d+)_[^/]+\.rb$/, {
  table: 'schema_migrations',
  select: (table) =>
    `SELECT regexp_replace(version::text, '^0+(?=.)', '') FROM ${table} ORDER BY length(version::text), version`,
})

const prisma = namedByPath(/(?:^|\/)([^/]+)\/migration\.sql$/, {
  table: '_prisma_migrations',
  // One that failed half-way has left its changes, and blocks Prisma until it is marked as rolled back.
  select: (table) => `SELECT migration_name FROM ${table} WHERE rolled_back_at IS NULL ORDER BY started_at`,
})

/** The tool that `migrations:` describes, or else those that are recognised unaided. */
export async function migrationTools(project: Project): Promise<MigrationTool[]> {
  const {query} = project.config.migrations
  if (query === undefined) return [django, rails, prisma]
  const {configuredTool} = await import('./configured-tool.ts')
  return [configuredTool(project, query)]
}

export async function hasMigrations(project: Project, paths: string[]): Promise<boolean> {
  if (paths.length === 0) return false
  return (await migrationTools(project)).some(({isMigration}) => paths.some(isMigration))
}
