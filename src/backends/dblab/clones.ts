import * as v from 'valibot'
import {withLock} from '../../state/lock.ts'
import {PgbranchError} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'
import {MINUTE} from '../../support/units.ts'
import type {BackendContext} from '../backend.ts'
import type {HttpClient} from '../remote/http.ts'
import {Pending, poll} from '../remote/poll.ts'
import {createOnce, tolerate} from '../remote/service-error.ts'
import * as api from './api.ts'
import {clonePassword} from './password.ts'

/** Changing a clone that is gone answers 500, not 404, so the words must tell. */
const GONE = /clone not found|answered 404/i

/** The running servers of DBLab. Each has the name of the branch that it is on. */
export class Clones {
  readonly #context: BackendContext
  readonly #http: HttpClient
  readonly #waiting: {reporter: Reporter; timeout: number}

  constructor(context: BackendContext, http: HttpClient) {
    this.#context = context
    this.#http = http
    this.#waiting = {reporter: context.reporter, timeout: context.entry.dblab.timeout}
  }

  async create(name: string): Promise<api.Clone | undefined> {
    const {user, database} = this.#context.entry.dblab
    const password = await clonePassword(this.#context)
    this.#http.conceal(password)
    const db = {username: user, password, db_name: database, restricted: false}
    await createOnce(
      () => this.#http.call('POST', '/clone', api.Clone, {id: name, branch: name, ...this.#protection(), db}),
      () => this.#find(name),
    )
    return this.ready(name)
  }

  /** Waits until it runs. `undefined`: it does not exist, or was being deleted. */
  async ready(name: string): Promise<api.Clone | undefined> {
    const clone = await this.#settled(name)
    if (clone?.status.code !== 'FATAL') return clone
    throw new PgbranchError('SERVICE_ERROR', `The DBLab clone "${name}" has failed: ${clone.status.message}`, {
      suggestions: ["Look at the engine's log. To start afresh, delete the branch and create it again."],
    })
  }

  async renewLease(name: string): Promise<void> {
    await this.#http.call('PATCH', `/clone/${name}`, v.unknown(), this.#protection())
  }

  /** Moves the branch's head to the clone's present data, and gives that snapshot's id. */
  snapshot(name: string, message: string): Promise<string> {
    return withLock(this.#context.catalog.lockFile(`snapshot-${name}`), () =>
      poll(this.#waiting, `a snapshot of "${name}"`, async () => {
        const request = {cloneID: name, message}
        const reply = await this.#http
          .call('POST', '/branch/snapshot', api.NewSnapshot, request)
          .catch(tolerate(/already exists/i))
        // Snapshots are named by the second, and an earlier one of this second may lack the latest writes.
        return reply?.snapshotID ?? new Pending('its name is taken')
      }),
    )
  }

  async reset(name: string, snapshotID: string): Promise<void> {
    await this.#http.call('POST', `/clone/${name}/reset`, v.unknown(), {snapshotID})
    await this.ready(name)
  }

  async delete(name: string): Promise<void> {
    if (!(await this.#settled(name))) return
    await this.#http.call('PATCH', `/clone/${name}`, v.unknown(), {protected: false}).catch(tolerate(GONE))
    await this.#http.call('DELETE', `/clone/${name}`, v.unknown()).catch(tolerate(GONE))
    await poll(this.#waiting, `the deletion of "${name}"`, async () => {
      const clone = await this.#find(name)
      return clone && new Pending(`${clone.status.code}, ${clone.status.message}`)
    })
  }

  #find(name: string): Promise<api.Clone | undefined> {
    return this.#http.get(`/clone/${name}`, api.Clone).catch(tolerate(404))
  }

  #settled(name: string): Promise<api.Clone | undefined> {
    return poll(this.#waiting, `the DBLab clone "${name}"`, async () => {
      const clone = await this.#find(name)
      const code = clone?.status.code
      return code === undefined || code === 'OK' || code === 'FATAL' ? clone : new Pending(`it is ${code}`)
    })
  }

  #protection(): object {
    return {protected: true, protectionDurationMinutes: Math.ceil(this.#context.entry.dblab.lease / MINUTE)}
  }
}
