import pLimit from 'p-limit'
import * as v from 'valibot'
import type {Connection} from '../../postgres/connection.ts'
import {withLock} from '../../state/lock.ts'
import type {BackendContext, BranchState, CopyStatus} from '../backend.ts'
import {HttpClient} from '../remote/http.ts'
import type {ListedBranch, RemoteBranch, Service} from '../remote/service.ts'
import {createOnce, tolerate} from '../remote/service-error.ts'
import * as api from './api.ts'
import {Clones} from './clones.ts'
import {clonePassword} from './password.ts'

const DEFAULT_BRANCH = 'main'
const NO_SUCH_BRANCH = /branch not found|failed to found dataset/i
const STATES: Record<string, BranchState> = {OK: 'running', FATAL: 'failed'}

/** A copy is a DBLab branch, which keeps snapshots, with one protected clone on it, which runs. */
export class DbLab implements Service {
  readonly #context: BackendContext
  readonly #apiHost: string
  readonly #http: HttpClient
  readonly #clones: Clones

  constructor(context: BackendContext, settings: Record<'api_url' | 'auth_token', string>) {
    this.#context = context
    this.#apiHost = new URL(settings.api_url).hostname.replace(/^\[|\]$/g, '')
    this.#http = new HttpClient({
      service: 'DBLab',
      baseUrl: settings.api_url,
      headers: {'verification-token': settings.auth_token},
      secrets: [settings.auth_token],
      // Only a proxy before the engine says these, and it cannot promise that a change was not made.
      isBusy: (status, method) => method === 'GET' && (status === 429 || status === 503),
      timeout: context.entry.dblab.timeout,
      reporter: context.reporter,
    })
    this.#clones = new Clones(context, this.#http)
  }

  async list(): Promise<ListedBranch[]> {
    const names = new Set((await this.#http.get('/branches', api.Branches)).map(({name}) => name))
    return [...names].map((name) => ({id: name, name, isDefault: name === DEFAULT_BRANCH}))
  }

  async create(name: string, parent: RemoteBranch & {ours: boolean}): Promise<string> {
    // A clone's writes reach its branch only through a snapshot. The head of somebody else's branch must not move.
    const base = parent.ours
      ? {snapshotID: await this.#clones.snapshot(parent.name, `pgbranch: start of ${name}`)}
      : {baseBranch: parent.name}
    await createOnce(
      () => this.#http.call('POST', '/branch', v.unknown(), {branchName: name, ...base}),
      () => this.#findBranch(name),
    )
    await this.#clones.create(name)
    return name
  }

  async open({name}: RemoteBranch): Promise<Connection | undefined> {
    const clone = (await this.#clones.ready(name)) ?? (await this.#revive(name))
    if (!clone) return undefined
    await this.#clones.renewLease(name)
    const {host, user, database} = this.#context.entry.dblab
    return {
      // The engine repeats a setting of its own, which often says "localhost" and means the engine's machine.
      host: host ?? (['', 'localhost', '127.0.0.1', '0.0.0.0'].includes(clone.db.host) ? this.#apiHost : clone.db.host),
      port: Number(clone.db.port),
      database,
      // The setting may have changed since the clone was made.
      user: clone.db.username || user,
      password: await clonePassword(this.#context),
      generatedPassword: true,
      sslmode: 'prefer',
    }
  }

  async inspect(branches: RemoteBranch[]): Promise<CopyStatus[]> {
    const clones = await this.#http.get('/clones', api.Clones)
    const existing = await this.list()
    return branches.map(({name}) => {
      const clone = clones.find(({id}) => id === name)
      if (!clone) return {state: existing.some(({id}) => id === name) ? 'stopped' : 'failed'}
      return {state: STATES[clone.status.code] ?? 'provisioning', sizeBytes: clone.metadata?.logicalSize || undefined}
    })
  }

  /** The `parent` in the list is lost once the parent's head moves. A snapshot's id names its dataset, which stays. */
  async hasHiddenChildren({name}: RemoteBranch, all: ListedBranch[]): Promise<boolean> {
    const clones = await this.#http.get('/clones', api.Clones)
    if (clones.some(({id, branch, snapshot}) => id !== name && (branch === name || snapshot?.id.includes(name)))) {
      return true
    }
    const others = all.filter((other) => other.name !== name && !other.isDefault)
    const limit = pLimit(8)
    const historyOf = (other: RemoteBranch): Promise<{id: string}[] | undefined> =>
      this.#http.get(`/branch/${encodeURIComponent(other.name)}/log`, api.History).catch(tolerate(NO_SUCH_BRANCH))
    const histories = await Promise.all(others.map((other) => limit(historyOf, other)))
    return histories.some((history) => history?.some(({id}) => id.includes(name)))
  }

  async delete({name}: RemoteBranch): Promise<void> {
    await this.#clones.delete(name)
    await this.#http.call('DELETE', `/branch/${name}`, v.unknown()).catch(tolerate(NO_SUCH_BRANCH))
  }

  async reset({name}: RemoteBranch, source: RemoteBranch): Promise<void> {
    await this.#clones.reset(name, await this.#clones.snapshot(source.name, `pgbranch: reset of ${name}`))
    // Otherwise a clone that is reaped would come back with the data from before the reset.
    await this.#clones.snapshot(name, `pgbranch: reset to ${source.name}`)
  }

  /** The engine deletes an idle clone whose lease has run out. */
  #revive(name: string): Promise<api.Clone | undefined> {
    return withLock(this.#context.catalog.lockFile(`revive-${name}`), async () => {
      const revived = await this.#clones.ready(name)
      if (revived || !(await this.#findBranch(name))) return revived
      this.#context.reporter.warn(
        `DBLab has deleted the clone "${name}". It is made again from its branch; writes since its last snapshot are lost.`,
      )
      return this.#clones.create(name)
    })
  }

  async #findBranch(name: string): Promise<ListedBranch | undefined> {
    return (await this.list()).find((branch) => branch.name === name)
  }
}
