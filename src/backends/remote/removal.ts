import type {Reporter} from '../../support/reporter.ts'
import type {Records, RemoteCopy} from './records.ts'
import type {ListedBranch, Service} from './service.ts'
import {takeover} from './takeover.ts'

/** The guards before a delete. Xata has none of its own, and DBLab would take children along. */
export class Removal {
  readonly #service: Service
  readonly #records: Records
  readonly #reporter: Reporter

  constructor(service: Service, records: Records, reporter: Reporter) {
    this.#service = service
    this.#records = records
    this.#reporter = reporter
  }

  /** False: a child still needs it. */
  async remove(record: RemoteCopy): Promise<boolean> {
    const removed = await this.#removeOne(record)
    if (removed) await this.removeIdleHolders()
    return removed
  }

  /** Gives those that are left. */
  async removeIdleHolders(): Promise<RemoteCopy[]> {
    const holders = this.#records.all().filter(({role}) => role === 'holder')
    const left: RemoteCopy[] = []
    for (const holder of holders) if (!(await this.#removeOne(holder))) left.push(holder)
    return left.length > 0 && left.length < holders.length ? this.removeIdleHolders() : left
  }

  async #removeOne(record: RemoteCopy): Promise<boolean> {
    const all = record.role === 'adopted' ? [] : await this.#service.list()
    const branch = all.find(({id, name}) => (record.id ? id === record.id : name === record.name))
    const change = branch && takeover(record, branch)
    if (change) {
      this.#reporter.warn(`${change}, so it is left on the service.`)
    } else if (branch) {
      if (await this.#hasChildren(record, branch, all)) {
        // Nobody can use it any more, so it should cost nothing but its storage.
        if (record.role !== 'holder') await this.#service.stop?.(branch)
        return false
      }
      await this.#service.delete(branch)
    }
    this.#records.forget(record.copy)
    return true
  }

  async #hasChildren({copy}: RemoteCopy, branch: ListedBranch, all: ListedBranch[]): Promise<boolean> {
    if (all.some(({parentId}) => parentId === branch.id)) return true
    if (!this.#service.hasHiddenChildren) return false
    return (
      this.#records.all().some(({sources}) => sources.includes(copy)) || this.#service.hasHiddenChildren(branch, all)
    )
  }
}
