import {chmodSync, readdirSync, rmSync} from 'node:fs'
import {join} from 'node:path'
import {withLock} from '../../../../state/lock.ts'
import {GIGABYTE, SECOND} from '../../../../support/units.ts'
import {sleep} from '../../../../support/wait.ts'
import {giveTo, type ServerUser} from '../../server-user.ts'
import {copyBytes} from '../copy-file.ts'
import {type DiskSpace, diskSpace} from '../disk-usage.ts'
import type {CloneOptions, Storage} from '../storage.ts'
import {tryPrivileged, type ZfsCommands, type ZfsPlace, zfsCommands, zfsFailure} from './commands.ts'

const BUSY_PATIENCE = 20 * SECOND

export interface ZfsSetup extends ZfsPlace {
  id: string
  owner: ServerUser | undefined
  lockFile: string
}

/** A dataset or snapshot, and the snapshot that it was cloned from, as `name` or `name@snapshot`. */
interface Entry {
  name: string
  origin: string
}

/** A dataset for each folder, under one parent per database. A clone is a snapshot, named after it, and its clone. */
export class ZfsStorage implements Storage {
  readonly kind = 'zfs'
  readonly clonesAtomically = true
  readonly #commands: ZfsCommands

  constructor(private readonly setup: ZfsSetup) {
    this.#commands = zfsCommands(setup, setup.id)
  }

  folder(name: string): string {
    return join(this.setup.mountpoint, `pgbranch-${this.setup.id}`, name)
  }

  /** A dataset gives its own bytes and the pool's free ones as its size, so a share of that would mean nothing. */
  space(): DiskSpace {
    return {...diskSpace(this.setup.mountpoint), reserve: GIGABYTE}
  }

  async create(name: string): Promise<void> {
    if ((await this.#list()) === undefined) await this.#run(this.#commands.createParent())
    await this.#run(this.#commands.create(name))
    if (this.setup.owner) giveTo(this.setup.owner, this.folder(name))
    else await this.#run(this.#commands.own(name))
    chmodSync(this.folder(name), 0o700)
  }

  async clone(source: string, target: string, {leaveOut}: CloneOptions): Promise<void> {
    // Between the two steps, the snapshot would look like a stray one to `remove`.
    const snapshotAndClone = async (): Promise<void> => {
      await this.#run(this.#commands.snapshot(source, target))
      await this.#run(this.#commands.clone(source, target))
    }
    await withLock(this.setup.lockFile, snapshotAndClone, {shared: true})
    prune(this.folder(target), '', leaveOut)
  }

  copyFile(from: string, to: string): Promise<void> {
    return copyBytes(from, to, {owner: this.setup.owner})
  }

  remove(name: string): Promise<void> {
    return withLock(this.setup.lockFile, async () => {
      for (;;) {
        const entries = (await this.#list()) ?? []
        const child = entries.find(({origin}) => origin.startsWith(`${name}@`))
        if (!child && entries.some((entry) => entry.name === name)) await this.#run(this.#commands.destroy(name))
        if (!child) break
        await this.#run(this.#commands.promote(child.name)) // The child takes over the blocks that they share.
      }
      await this.#removeStraySnapshots()
    })
  }

  async tearDown(): Promise<void> {
    if (await this.#list()) await this.#run(this.#commands.destroyParent())
  }

  async #removeStraySnapshots(): Promise<void> {
    const entries = (await this.#list()) ?? []
    for (const {name} of entries) {
      const [, dataset, snapshot] = /^(\w+)@([0-9a-f]{12})$/.exec(name) ?? []
      if (!dataset || !snapshot || entries.some(({origin}) => origin === name)) continue
      await this.#run(this.#commands.destroySnapshot(dataset, snapshot))
    }
  }

  /** `undefined` while the parent dataset does not exist. */
  async #list(): Promise<Entry[] | undefined> {
    const command = this.#commands.list()
    const result = await tryPrivileged(command)
    if (result.exitCode === 0) {
      const relative = (path = ''): string => path.split(`/pgbranch-${this.setup.id}/`)[1] ?? ''
      const rows = result.stdout.split('\n').map((line) => line.split('\t'))
      return rows.map(([name, origin]) => ({name: relative(name), origin: relative(origin)}))
    }
    if (!result.output.includes('does not exist')) throw zfsFailure(command, result, this.setup.dataset)
    await this.#run(this.#commands.describe()) // A pool that is not imported answers the same, and its data is not gone.
    return undefined
  }

  /** A dataset stays busy for a moment after its server has ended. */
  async #run(command: string[]): Promise<void> {
    const giveUpAt = Date.now() + BUSY_PATIENCE
    for (;;) {
      const result = await tryPrivileged(command)
      if (result.exitCode === 0) return
      if (!result.output.includes('busy') || Date.now() > giveUpAt)
        throw zfsFailure(command, result, this.setup.dataset)
      await sleep(100)
    }
  }
}

/** What a clone must not have lies in the top two levels, so the many files below need not be listed. */
function prune(root: string, prefix: string, leaveOut: CloneOptions['leaveOut']): void {
  for (const entry of readdirSync(join(root, prefix), {withFileTypes: true})) {
    const path = prefix + entry.name
    if (leaveOut(path)) rmSync(join(root, path), {recursive: true})
    else if (entry.isDirectory() && prefix === '') prune(root, `${path}/`, leaveOut)
  }
}
