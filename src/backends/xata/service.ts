import pLimit from 'p-limit'
import * as v from 'valibot'
import type {Connection} from '../../postgres/connection.ts'
import type {Reporter} from '../../support/reporter.ts'
import type {BackendContext, BranchState, CopyStatus} from '../backend.ts'
import {HttpClient, type Method} from '../remote/http.ts'
import {Pending, poll} from '../remote/poll.ts'
import {connectionFromUrl} from '../remote/readiness.ts'
import type {ListedBranch, RemoteBranch, Service} from '../remote/service.ts'
import {createOnce, ServiceError, tolerate} from '../remote/service-error.ts'
import * as api from './api.ts'

export type XataSetting = 'api_key' | 'organization_id' | 'project_id' | 'base_url'

/** A create is refused with 503 before anything is made, and a change with 409 while another is under way. */
const BUSY: Record<Method, number[]> = {GET: [429, 503], DELETE: [429, 503], POST: [503], PATCH: [409]}

const STATES: Record<string, BranchState> = {
  STATUS_TYPE_HEALTHY: 'running',
  STATUS_TYPE_HIBERNATED: 'stopped',
  STATUS_TYPE_FAULT: 'failed',
}

export class Xata implements Service {
  readonly #projectId: string
  readonly #http: HttpClient
  readonly #waiting: {reporter: Reporter; timeout: number}

  constructor(context: BackendContext, settings: Record<XataSetting, string>) {
    const [organization, project] = [settings.organization_id, settings.project_id].map(encodeURIComponent)
    this.#projectId = context.projectId
    this.#waiting = {reporter: context.reporter, timeout: context.entry.xata.timeout}
    this.#http = new HttpClient({
      service: 'Xata',
      baseUrl: `${settings.base_url}/organizations/${organization}/projects/${project}`,
      headers: {authorization: `Bearer ${settings.api_key}`},
      secrets: [settings.api_key],
      isBusy: (status, method) => BUSY[method].includes(status),
      ...this.#waiting,
    })
  }

  async list(): Promise<ListedBranch[]> {
    const {branches} = await this.#http.get('/branches', api.Branches)
    return branches.map(({id, name, parentID}) => ({id, name, parentId: parentID ?? undefined, isDefault: !parentID}))
  }

  async create(name: string, parent: RemoteBranch): Promise<string> {
    // A description may not hold the punctuation of a Git name.
    const request = {name, mode: 'inherit', parentID: parent.id, description: `pgbranch project ${this.#projectId}`}
    const {id} = await createOnce<RemoteBranch>(
      () => this.#http.call('POST', '/branches', api.Branch, request),
      async () => (await this.list()).find((branch) => branch.name === name),
    )
    // A new branch reads as hibernated until its cluster exists, and must not be woken.
    await this.#waitFor('running', {id, name})
    return id
  }

  async open(branch: RemoteBranch): Promise<Connection | undefined> {
    let details = await this.#details(branch).catch(tolerate(404))
    if (!details) return undefined
    if (stateOf(details) === 'stopped') await this.#hibernate(branch, false)
    if (stateOf(details) !== 'running') details = await this.#waitFor('running', branch)
    return poll(this.#waiting, `the credentials of "${branch.name}"`, async () => {
      try {
        const path = `/branches/${branch.id}/credentials?username=xata`
        const {username, password, connectionString} = await this.#http.get(path, api.Credentials)
        const url = connectionString ?? details.connectionString ?? (await this.#details(branch)).connectionString
        return url ? {...connectionFromUrl(url), user: username, password} : new Pending('it has no address')
      } catch (error) {
        // They come into being a moment after the branch.
        const status = error instanceof ServiceError ? (error.status ?? 0) : 0
        if (error instanceof ServiceError && (status === 404 || status >= 500)) return new Pending(error.message)
        throw error
      }
    })
  }

  /** The list has no states, so each branch takes a request. */
  async inspect(branches: RemoteBranch[]): Promise<CopyStatus[]> {
    const limit = pLimit(8)
    const all = await Promise.all(branches.map((branch) => limit(() => this.#details(branch).catch(tolerate(404)))))
    return all.map((details) => ({state: details ? stateOf(details) : 'failed'}))
  }

  async delete({id}: RemoteBranch): Promise<void> {
    await this.#http.call('DELETE', `/branches/${id}`, v.unknown()).catch(tolerate(404))
  }

  async stop(branch: RemoteBranch): Promise<void> {
    if (stateOf(await this.#details(branch)) === 'stopped') return
    await this.#hibernate(branch, true)
    await this.#waitFor('stopped', branch)
  }

  #details({id}: RemoteBranch): Promise<api.BranchDetails> {
    return this.#http.get(`/branches/${id}`, api.BranchDetails)
  }

  #hibernate({id}: RemoteBranch, hibernate: boolean): Promise<unknown> {
    return this.#http.call('PATCH', `/branches/${id}`, v.unknown(), {hibernate})
  }

  /** A fault may pass, so only the deadline ends the wait. */
  #waitFor(state: BranchState, branch: RemoteBranch): Promise<api.BranchDetails> {
    return poll(this.#waiting, `the Xata branch "${branch.name}"`, async () => {
      const details = await this.#details(branch)
      const {statusType, message} = details.status
      return stateOf(details) === state ? details : new Pending([statusType, message].filter(Boolean).join(', '))
    })
  }
}

/** The free text beside `statusType` claims health too early. */
function stateOf({status}: api.BranchDetails): BranchState {
  return STATES[status.statusType] ?? 'provisioning'
}
