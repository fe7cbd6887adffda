import type {Connection} from '../../postgres/connection.ts'
import {type CopyId, newCopyId} from '../../state/catalog-schema.ts'
import {withLock} from '../../state/lock.ts'
import {type Check, checkThat} from '../../support/check.ts'
import {PgbranchError} from '../../support/errors.ts'
import type {
  Backend,
  BackendContext,
  BackendStatus,
  CopyStatus,
  Draft,
  Endpoint,
  MainOptions,
  Placement,
  SetUpResult,
} from '../backend.ts'
import {maySeed} from '../seeding.ts'
import {baseBranch} from './base-branch.ts'
import {remoteName} from './names.ts'
import {waitUntilAccepting} from './readiness.ts'
import {Records, type RemoteCopy} from './records.ts'
import {Removal} from './removal.ts'
import type {ListedBranch, RemoteBranch, Service} from './service.ts'
import {type Need, Settings} from './settings.ts'
import {assertMayReset} from './takeover.ts'

export interface Provider<Key extends string> {
  name: string
  /** The backend's section of the configuration. */
  section: Partial<Record<Key, string>> & {timeout: number; parent_branch?: string; use_default_branch?: boolean}
  needs: Record<Key, Need>
  offers: {stop: boolean; reset: boolean}
  service(settings: Record<Key, string>): Service
}

/** All that Neon, DBLab and Xata have in common: a copy is a branch on a service that others use too. */
export class RemoteBackend<Key extends string> implements Backend {
  readonly hasUpstream = true
  readonly lifecycle: Backend['lifecycle']
  readonly resetInPlace: Backend['resetInPlace']
  readonly #context: BackendContext
  readonly #provider: Provider<Key>
  readonly #settings: Settings<Key>
  readonly #records: Records
  #opened?: Service

  constructor(context: BackendContext, provider: Provider<Key>) {
    this.#context = context
    this.#provider = provider
    this.#settings = new Settings(context, provider.section, provider.needs)
    this.#records = new Records(context.stateFolder)
    if (provider.offers.stop) this.lifecycle = {stop: (copy) => this.#stop(copy)}
    if (provider.offers.reset) this.resetInPlace = (copy, source) => this.#reset(copy, source)
  }

  async setUp(): Promise<SetUpResult> {
    await this.#settings.complete()
    const {name} = await this.#base()
    const risk = `With use_default_branch, main is "${name}" itself, and checking out main runs the post-commands on it.`
    return {settings: this.#settings.save(), ...(this.#provider.section.use_default_branch && {risk})}
  }

  async createMain(draft: Draft, {seed, replacesMain}: MainOptions): Promise<{owned: boolean}> {
    const base = await this.#base()
    if (this.#provider.section.use_default_branch && !replacesMain) {
      if (seed) throw this.#offLimits(base, 'seeded')
      this.#records.write({copy: draft.copy, id: base.id, name: base.name, sources: [], role: 'adopted'})
      return {owned: false}
    }
    await this.#create(draft, {...base, ours: false}, [])
    if (seed) {
      const {connection} = await this.connect(draft)
      if (await maySeed(seed, connection, this.#context.reporter)) await seed.load({connection, ownsCluster: false})
    }
    return {owned: true}
  }

  async clone(source: CopyId, draft: Draft): Promise<void> {
    const parent = this.#branch(source)
    // This wakes a parent that sleeps, and when we are offline, fails before there is anything to clear up.
    await this.#open(parent)
    await this.#create(draft, {...parent, ours: parent.role !== 'adopted'}, [source])
  }

  async connect({copy}: Placement): Promise<Endpoint> {
    const branch = this.#branch(copy)
    this.#assertWanted(branch)
    const connection = await this.#open(branch)
    await waitUntilAccepting(connection, {reporter: this.#context.reporter, timeout: this.#provider.section.timeout})
    return {address: {port: connection.port, database: connection.database}, connection}
  }

  inspect(copies: CopyId[]): Promise<CopyStatus[]> {
    return this.#service.inspect(copies.map((copy) => this.#branch(copy)))
  }

  async remove(copy: CopyId): Promise<boolean> {
    const record = this.#records.read(copy)
    return !record || this.#removing((removal) => removal.remove(record))
  }

  async tearDown(): Promise<void> {
    if (this.#records.all().length === 0) return
    const [left] = await this.#removing((removal) => removal.removeIdleHolders())
    if (!left) return
    throw new PgbranchError('BRANCH_HAS_CHILDREN', `"${left.name}" has children that pgbranch did not make.`, {
      suggestions: [`Delete those children in ${this.#provider.name}, then run \`pgbranch destroy\` again.`],
    })
  }

  async describe(): Promise<BackendStatus> {
    const names = this.#context.catalog.read().branches.map(({name, copy}) => [name, this.#records.read(copy)?.name])
    return {storage: null, image: null, copyOnWrite: true, details: {remote_names: Object.fromEntries(names)}}
  }

  async diagnose(): Promise<Check[]> {
    const {name} = this.#provider
    let all: ListedBranch[] = []
    const access = await checkThat(name, async () => {
      all = await this.#service.list()
      return `The credentials work; the project has ${all.length} branch(es)`
    })
    if (!access.available) return [access]
    const present = await checkThat(`${name} branches`, async () => {
      const ours = this.#context.catalog.read().branches.map(({copy}) => this.#branch(copy))
      for (const branch of ours) this.#assertWanted(branch)
      const lost = ours.find((branch) => !all.some(({id}) => id === branch.id))
      if (lost) throw this.#gone(lost)
      return `All ${ours.length} of pgbranch's branches are there`
    })
    return [access, present]
  }

  /** Made on first use: a missing key must not fail a command that does not need the service. */
  get #service(): Service {
    this.#opened ??= this.#provider.service(this.#settings.read())
    return this.#opened
  }

  async #base(): Promise<ListedBranch> {
    return baseBranch(this.#provider.name, await this.#service.list(), this.#provider.section.parent_branch)
  }

  async #open(branch: RemoteBranch): Promise<Connection> {
    const connection = await this.#service.open(branch)
    if (connection) return connection
    // A project that the key cannot see gives the same 404. Its branches are whole, so nobody must be told to delete them.
    await this.#service.list()
    throw this.#gone(branch)
  }

  async #create(draft: Draft, parent: RemoteBranch & {ours: boolean}, sources: CopyId[]): Promise<void> {
    const record = {copy: draft.copy, name: remoteName(draft), sources}
    this.#records.write(record)
    this.#context.reporter.progress({task: `Creating "${record.name}" on ${this.#provider.name}`})
    this.#records.write({...record, id: await this.#service.create(record.name, parent, draft.branch)})
  }

  async #reset(copy: CopyId, source: CopyId): Promise<void> {
    const [branch, parent] = [this.#branch(copy), this.#branch(source)]
    assertMayReset(branch, await this.#service.list())
    for (const each of [parent, branch]) await this.#open(each)
    this.#records.write({...branch, sources: [...new Set([...branch.sources, source])]})
    const nameHolder = (): string => {
      const holder = newCopyId()
      const name = remoteName({copy: holder, branch: 'before-reset'})
      this.#records.write({copy: holder, name, sources: [], role: 'holder'})
      return name
    }
    // Until the service has made a holder, a removal would take its record for a stale one.
    await this.#removing(async () => this.#service.reset?.(branch, parent, nameHolder))
  }

  async #stop(copy: CopyId): Promise<void> {
    const branch = this.#branch(copy)
    if (branch.role === 'adopted') throw this.#offLimits(branch, 'stopped')
    await this.#service.stop?.(branch)
  }

  #removing<T>(work: (removal: Removal) => Promise<T>): Promise<T> {
    const {catalog, reporter} = this.#context
    return withLock(catalog.lockFile('removal'), () => work(new Removal(this.#service, this.#records, reporter)))
  }

  #branch(copy: CopyId): RemoteCopy & RemoteBranch {
    const record = this.#records.read(copy)
    if (record?.id) return {...record, id: record.id}
    throw new PgbranchError('STATE_DAMAGED', `The record of a branch is missing from ${this.#context.stateFolder}.`, {
      suggestions: [
        `Restore that folder. The data is in the ${this.#provider.name} branch whose name ends in ${copy}.`,
      ],
    })
  }

  /** Whoever takes the setting out expects that no more migrations reach the default branch. */
  #assertWanted({name, role}: RemoteCopy): void {
    if (role !== 'adopted' || this.#provider.section.use_default_branch) return
    throw new PgbranchError('MAIN_NOT_OWNED', `Main is "${name}" itself, but use_default_branch is off now.`, {
      suggestions: [
        'To go on using it, set use_default_branch: true again.',
        `To have main made as a child of it: \`pgbranch destroy\`, which removes all that pgbranch made, then \`pgbranch init\`.`,
      ],
    })
  }

  #gone({name}: RemoteBranch): PgbranchError {
    return new PgbranchError('DATA_MISSING', `The branch "${name}" is no longer on ${this.#provider.name}.`, {
      suggestions: [
        'Check that the settings still name the project that it was made in.',
        'If so, run `pgbranch delete <branch>`, then create it again. For main: `pgbranch destroy`, then `pgbranch init`.',
      ],
    })
  }

  #offLimits({name}: RemoteBranch, action: string): PgbranchError {
    return new PgbranchError('MAIN_NOT_OWNED', `"${name}" was not made by pgbranch, so it is never ${action}.`, {
      suggestions: ['To have main made as a child of it, remove use_default_branch and set the database up again.'],
    })
  }
}
