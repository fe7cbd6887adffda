import type {CopyId} from '../../state/catalog-schema.ts'
import type {Check} from '../../support/check.ts'
import type {
  Backend,
  BackendContext,
  BackendStatus,
  CopyStatus,
  Draft,
  Endpoint,
  Fronting,
  MainOptions,
  Placement,
  SetUpResult,
} from '../backend.ts'
import {maySeed} from '../seeding.ts'
import {templateName, unshelve} from './addresses.ts'
import {Copies, listDatabases} from './copies.ts'
import {sizeOf} from './copy-method.ts'
import {assertSameTemplate, diagnose} from './diagnose.ts'
import {templateFronting} from './fronting.ts'
import {serverAddress} from './logins.ts'
import {makeMain, seedTemplate} from './main-database.ts'
import {assertMayCopy, serverMajor} from './privileges.ts'
import {Server} from './server.ts'
import {type Closing, isOnThisMachine} from './sessions.ts'

export function openBackend(context: BackendContext): Backend {
  return new TemplateBackend(context)
}

/** One database per branch on a server that the user runs, made with `CREATE DATABASE ... TEMPLATE`. */
class TemplateBackend implements Backend {
  readonly #context: BackendContext
  readonly #server: Server
  readonly #copies: Copies
  /** The copy that stands for an adopted template, until the catalog has its address. */
  #adopted?: CopyId

  constructor(context: BackendContext) {
    this.#context = context
    this.#server = new Server(context)
    this.#copies = new Copies(context, this.#server)
  }

  setUp(): Promise<SetUpResult> {
    assertSameTemplate(this.#context)
    const template = templateName(this.#context)
    return this.#server.session(async (client, {login: {host, port, user}}) => {
      await serverMajor(client)
      await assertMayCopy(client, template)
      return {database: {host, port, user, template_database: template}}
    })
  }

  async createMain(draft: Draft, {seed, replacesMain}: MainOptions): Promise<{owned: boolean}> {
    const {copy} = draft
    const name = templateName(this.#context)
    const databases = replacesMain ? [] : await this.#server.session(listDatabases)
    const template = databases.find((database) => database.name === name)
    if (!template) {
      await makeMain(this.#server, this.#copies, copy, seed)
      if (replacesMain) await this.#server.session((client) => this.#copies.inheritTemplateFlag(client, draft))
      return {owned: true}
    }
    if (seed && (await maySeed(seed, await this.#server.connectionTo(name), this.#context.reporter))) {
      await seedTemplate(this.#server, this.#copies, {template, copy, seed, closing: this.#closing()})
    }
    this.#adopted = copy
    return {owned: false}
  }

  clone(source: CopyId, draft: Draft): Promise<void> {
    return this.#server.session(async (client) => {
      const found = await this.#copies.find(client, source)
      if (!found) throw this.#copies.missing(source)
      await this.#copies.createFrom(client, found.name, draft.copy, this.#closing())
      await this.#copies.inheritTemplateFlag(client, draft)
    })
  }

  connect(placement: Placement): Promise<Endpoint> {
    const {copy, branch} = placement
    return this.#server.session(async (client, {login}) => {
      let database =
        copy === this.#adopted ? templateName(this.#context) : (await this.#copies.find(client, copy))?.name
      if (database === undefined) throw this.#copies.missing(copy)
      if (branch !== undefined && database === this.#copies.shelfName(copy)) {
        database = await unshelve(this.#context, this.#copies, client, {...placement, branch})
      }
      return {address: {port: login.port, database}, connection: {...login, database}}
    })
  }

  shelve(copy: CopyId): Promise<void> {
    return this.#server.session(async (client) => {
      const found = await this.#copies.find(client, copy)
      const shelf = this.#copies.shelfName(copy)
      if (!found || found.name === shelf) return
      if (found.ours) await this.#copies.rename(client, found.name, shelf)
      else this.#context.reporter.warn(`"${found.name}" stays on the server, since pgbranch did not make it.`)
    })
  }

  remove(copy: CopyId): Promise<boolean> {
    return this.#server.session(async (client) => {
      await this.#copies.claim(client, copy)
      const found = await this.#copies.find(client, copy)
      if (found?.ours) await this.#copies.drop(client, found.name)
      return true
    })
  }

  async inspect(copies: CopyId[]): Promise<CopyStatus[]> {
    const databases = await this.#server.session(listDatabases)
    return copies.map((copy) => ({state: this.#copies.locate(databases, copy) ? 'running' : 'failed'}))
  }

  measure(copy: CopyId): Promise<number> {
    return this.#server.session(async (client) => {
      const found = await this.#copies.find(client, copy)
      return (found && (await sizeOf(client, found.name))) ?? 0
    })
  }

  async tearDown(): Promise<void> {}

  async describe(): Promise<BackendStatus> {
    const details = {server: this.#server.label, template_database: templateName(this.#context)}
    return {storage: null, image: null, copyOnWrite: false, details}
  }

  diagnose(): Promise<Check[]> {
    return diagnose(this.#context, this.#server, this.#copies)
  }

  async fronting(): Promise<Fronting> {
    return templateFronting(this.#server, this.#copies)
  }

  /** On a shared server, an idle session may be a colleague's. */
  #closing(): Closing {
    const {close_sessions: setting} = this.#context.config.database
    return setting ?? (isOnThisMachine(serverAddress(this.#context).host) ? 'idle' : 'none')
  }
}
