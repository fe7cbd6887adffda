import type {Client} from '../../postgres/client.ts'
import {quoteIdentifier, quoteLiteral} from '../../postgres/quote.ts'
import {branchWithId, isMain} from '../../state/catalog.ts'
import type {BranchRecord, CopyId} from '../../state/catalog-schema.ts'
import {errorMessage, PgbranchError} from '../../support/errors.ts'
import type {BackendContext, Draft} from '../backend.ts'
import {copyAccess, copyAttributes} from './attributes.ts'
import {copyMethods} from './copy-method.ts'
import {shelfName} from './names.ts'
import {assertMayCopy} from './privileges.ts'
import type {Server} from './server.ts'
import {type Closing, runAlone} from './sessions.ts'

const MARK = 'pgbranch: '

export interface Listed {
  name: string
  comment: string | null
  isTemplate: boolean
}

export interface Located {
  name: string
  /** It carries our mark. No other database is ever renamed or dropped. */
  ours: boolean
}

export async function listDatabases(client: Client): Promise<Listed[]> {
  const sql = `SELECT datname AS name, shobj_description(oid, 'pg_database') AS comment, datistemplate AS "isTemplate"
               FROM pg_database`
  return (await client.query<Listed>(sql)).rows
}

/** The databases that hold this project's copies. Each is known by the mark in its comment, whatever its name. */
export class Copies {
  readonly #context: BackendContext
  readonly #server: Server

  constructor(context: BackendContext, server: Server) {
    this.#context = context
    this.#server = server
  }

  shelfName(copy: CopyId): string {
    return shelfName(this.#context.projectId, copy)
  }

  locate(databases: Listed[], copy: CopyId): Located | undefined {
    // A copy has no mark yet in the moment after it is made, but then it has its shelf name.
    const marked = databases.find(({name, comment}) => comment === this.#mark(copy) || name === this.shelfName(copy))
    if (marked) return {name: marked.name, ours: true}
    // An adopted template has no mark, nor has a branch that `rails db:reset` or the like dropped and made anew.
    const catalog = this.#context.catalog.read()
    const branch = catalog.branches.find((known) => known.copy === copy)
    const atAddress = databases.find(({name}) => name === branch?.address.database)
    if (!branch || !atAddress || (atAddress.comment?.startsWith(MARK) && !isMain(catalog, branch))) return undefined
    return {name: atAddress.name, ours: false}
  }

  async find(client: Client, copy: CopyId): Promise<Located | undefined> {
    return this.locate(await listDatabases(client), copy)
  }

  missing(copy: CopyId): PgbranchError {
    const branch = this.#context.catalog.read().branches.find((known) => known.copy === copy)
    const name = branch?.address.database ?? this.shelfName(copy)
    return new PgbranchError('DATA_MISSING', `The database "${name}" is no longer on ${this.#server.label}.`, {
      suggestions: [
        'Check that `database:` in .pgbranch.yml still names the same server.',
        'If it was dropped, make it again: with `pgbranch reset` for a branch, with `createdb` for main.',
      ],
    })
  }

  /** The server goes on with the statement of a killed command, so whoever clears up must wait for that session. */
  async claim(client: Client, copy: CopyId): Promise<void> {
    await client.query('SELECT pg_advisory_lock($1)', [Number.parseInt(copy, 16)])
  }

  /** A main that replaces another lets in the same roles, and keeps out the same. Its settings come from the seed. */
  async createEmpty(client: Client, copy: CopyId): Promise<void> {
    await this.claim(client, copy)
    await client.query(`CREATE DATABASE ${quoteIdentifier(this.shelfName(copy))} TEMPLATE template0`)
    await this.mark(client, copy)
    const main = this.#main()
    const old = main && (await this.find(client, main.copy))
    if (old) await copyAccess(client, old.name, this.shelfName(copy), this.#context.reporter)
  }

  /** A copy that will replace main takes over its `IS_TEMPLATE`, which is what lets other roles copy it. */
  async inheritTemplateFlag(client: Client, {copy, branch}: Draft): Promise<void> {
    const main = this.#main()
    if (!main || main.name !== branch) return
    const databases = await listDatabases(client)
    const old = this.locate(databases, main.copy)
    if (isTemplate(databases, old?.name)) await client.query(templateFlag(this.shelfName(copy), true))
  }

  async createFrom(client: Client, source: string, copy: CopyId, closing: Closing): Promise<void> {
    await assertMayCopy(client, source)
    await this.claim(client, copy)
    const name = this.shelfName(copy)
    const create = `CREATE DATABASE ${quoteIdentifier(name)} TEMPLATE ${quoteIdentifier(source)}`
    this.#context.reporter.progress({task: `Copying "${source}"`})
    for (const method of await copyMethods(client, source)) {
      if (method === 'clone') await client.query('SET file_copy_method = clone')
      try {
        const statement = method === 'default' ? create : `${create} STRATEGY file_copy`
        await runAlone(this.#server, client, statement, {database: source, closing})
        break
      } catch (error) {
        // Only trying shows whether the server's file system can clone.
        if (method !== 'clone' || error instanceof PgbranchError || !/clone/.test(errorMessage(error))) throw error
        await client.query('SET file_copy_method = copy')
      }
    }
    await this.mark(client, copy)
    await copyAttributes(client, source, name, this.#context.reporter)
  }

  async mark(client: Client, copy: CopyId): Promise<void> {
    await client.query(commentOn(this.shelfName(copy), this.#mark(copy)))
  }

  rename(client: Client, from: string, to: string): Promise<void> {
    return runAlone(this.#server, client, renaming(from, to), {database: from, closing: 'all'})
  }

  async drop(client: Client, database: string): Promise<void> {
    // The flag lets other roles copy a database, but also forbids dropping it.
    if (isTemplate(await listDatabases(client), database)) await client.query(templateFlag(database, false))
    const statement = `DROP DATABASE IF EXISTS ${quoteIdentifier(database)}`
    return runAlone(this.#server, client, statement, {database, closing: 'all'})
  }

  #main(): BranchRecord | undefined {
    const catalog = this.#context.catalog.read()
    return branchWithId(catalog, catalog.main?.branchId)
  }

  #mark(copy: CopyId): string {
    const {projectId, entry} = this.#context
    return `${MARK}project ${projectId}, database ${entry.name}, copy ${copy}`
  }
}

function isTemplate(databases: Listed[], name: string | undefined): boolean {
  return databases.some((database) => database.name === name && database.isTemplate)
}

export function renaming(from: string, to: string): string {
  return `ALTER DATABASE ${quoteIdentifier(from)} RENAME TO ${quoteIdentifier(to)}`
}

export function templateFlag(database: string, value: boolean): string {
  return `ALTER DATABASE ${quoteIdentifier(database)} IS_TEMPLATE ${value}`
}

export function commentOn(database: string, comment: string | null): string {
  return `COMMENT ON DATABASE ${quoteIdentifier(database)} IS ${comment === null ? 'NULL' : quoteLiteral(comment)}`
}
