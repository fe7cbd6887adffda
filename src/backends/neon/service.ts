import type {Connection} from '../../postgres/connection.ts'
import {PgbranchError} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'
import type {BackendContext, BranchState, CopyStatus} from '../backend.ts'
import {HttpClient} from '../remote/http.ts'
import {Pending, poll} from '../remote/poll.ts'
import {connectionFromUrl} from '../remote/readiness.ts'
import type {ListedBranch, RemoteBranch, Service} from '../remote/service.ts'
import {createOnce, tolerate} from '../remote/service-error.ts'
import * as api from './api.ts'

/** Locked by another operation, rate-limited, unavailable: with each, Neon has done nothing. */
const BUSY = [423, 429, 503]

const ENDPOINT_STATES: Record<string, BranchState> = {init: 'provisioning', active: 'running', idle: 'stopped'}

export class Neon implements Service {
  readonly #context: BackendContext
  readonly #http: HttpClient
  readonly #waiting: {reporter: Reporter; timeout: number}

  constructor(context: BackendContext, settings: Record<'api_key' | 'project_id' | 'base_url', string>) {
    this.#context = context
    this.#waiting = {reporter: context.reporter, timeout: context.entry.neon.timeout}
    this.#http = new HttpClient({
      service: 'Neon',
      baseUrl: `${settings.base_url}/projects/${encodeURIComponent(settings.project_id)}`,
      headers: {authorization: `Bearer ${settings.api_key}`},
      secrets: [settings.api_key],
      isBusy: (status) => BUSY.includes(status),
      ...this.#waiting,
    })
  }

  async list(): Promise<ListedBranch[]> {
    return (await this.#branches()).map(({id, name, parent_id: parentId, default: isDefault}) => ({
      id,
      name,
      parentId,
      isDefault,
    }))
  }

  async create(name: string, parent: RemoteBranch, gitBranch: string | undefined): Promise<string> {
    const request = {
      branch: {name, parent_id: parent.id},
      endpoints: [{type: 'read_write'}],
      annotation_value: {'pgbranch-project': this.#context.projectId, 'git-branch': gitBranch?.slice(0, 200)},
    }
    const {branch, operations} = await createOnce(
      () => this.#http.call('POST', '/branches', api.Created, request),
      async () => {
        const found = (await this.#branches({search: name})).find((candidate) => candidate.name === name)
        return found && {branch: found, operations: []}
      },
    )
    await this.#finish({operations})
    // A branch that was looked up comes without its operations.
    await poll(this.#waiting, `the Neon branch "${name}"`, async () => {
      const state = (await this.#http.get(`/branches/${branch.id}`, api.OneBranch)).branch.current_state
      return state === 'init' ? new Pending(`it is in the state "${state}"`) : undefined
    })
    return branch.id
  }

  /** The caller's first connection wakes an idle endpoint. */
  async open({id, name}: RemoteBranch): Promise<Connection | undefined> {
    const reply = await this.#http.get(`/branches/${id}/databases`, api.Databases).catch(tolerate(404))
    if (!reply) return undefined
    const {database: wanted, role} = this.#context.entry.neon
    const {databases} = reply
    const database =
      databases.find((known) => known.name === (wanted ?? 'neondb')) ??
      (wanted === undefined && databases.length === 1 ? databases[0] : undefined)
    if (!database) {
      throw new PgbranchError(
        'DATABASE_MISSING',
        `The Neon branch "${name}" has no database "${wanted ?? 'neondb'}".`,
        {
          suggestions: [`Set neon.database to one that it has: ${databases.map((known) => known.name).join(', ')}`],
        },
      )
    }
    // Migrations need session state, which the pooled address lacks.
    const query = {branch_id: id, database_name: database.name, role_name: role ?? database.owner_name, pooled: 'false'}
    const {uri} = await this.#http.get(`/connection_uri?${new URLSearchParams(query)}`, api.ConnectionUri)
    return connectionFromUrl(uri)
  }

  async inspect(branches: RemoteBranch[]): Promise<CopyStatus[]> {
    const all = await this.#branches()
    const {endpoints} = await this.#http.get('/endpoints', api.Endpoints)
    return branches.map(({id}) => {
      const endpoint = endpoints.find(({branch_id, type}) => branch_id === id && type === 'read_write')
      const sizeBytes = all.find((branch) => branch.id === id)?.logical_size
      return {state: ENDPOINT_STATES[endpoint?.current_state ?? ''] ?? 'failed', sizeBytes}
    })
  }

  async delete({id}: RemoteBranch): Promise<void> {
    await this.#finish(await this.#http.call('DELETE', `/branches/${id}`, api.Started).catch(tolerate(404)))
  }

  async reset({id}: RemoteBranch, source: RemoteBranch, nameHolder: () => string): Promise<void> {
    const hasChildren = (await this.#branches()).some(({parent_id}) => parent_id === id)
    const request = {source_branch_id: source.id, ...(hasChildren && {preserve_under_name: nameHolder()})}
    await this.#finish(await this.#http.call('POST', `/branches/${id}/restore`, api.Started, request))
  }

  async stop({id}: RemoteBranch): Promise<void> {
    const {endpoints} = await this.#http.get(`/branches/${id}/endpoints`, api.Endpoints)
    for (const endpoint of endpoints.filter(({current_state}) => current_state !== 'idle')) {
      await this.#finish(await this.#http.call('POST', `/endpoints/${endpoint.id}/suspend`, api.Started))
    }
  }

  async #branches(filter: {search?: string} = {}): Promise<api.Branch[]> {
    const branches: api.Branch[] = []
    // The default order is by last change, which can move a branch between pages.
    const query = new URLSearchParams({...filter, sort_by: 'created_at', sort_order: 'asc', limit: '500'})
    for (;;) {
      const page = await this.#http.get(`/branches?${query}`, api.BranchPage)
      branches.push(...page.branches)
      const next = page.pagination?.next
      if (!next || page.branches.length === 0 || next === query.get('cursor')) return branches
      query.set('cursor', next)
    }
  }

  async #finish(started: {operations: api.Operation[]} | undefined): Promise<void> {
    for (const {id, action} of started?.operations ?? []) {
      await poll(this.#waiting, `Neon's ${action}`, async () => {
        const {status, error} = (await this.#http.get(`/operations/${id}`, api.OneOperation)).operation
        if (status === 'finished' || status === 'skipped') return undefined
        if (!['failed', 'error', 'cancelled'].includes(status)) return new Pending(`it is ${status}`)
        throw new PgbranchError(
          'SERVICE_ERROR',
          `Neon's ${action} ended as "${status}": ${error ?? 'no reason given'}`,
          {
            suggestions: ["Run the command again. If it fails again, look at the project's operations in Neon."],
          },
        )
      })
    }
  }
}
