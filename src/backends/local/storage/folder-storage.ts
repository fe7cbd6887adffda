import {mkdirSync, promises, rmSync} from 'node:fs'
import {join} from 'node:path'
import {giveTo, type ServerUser} from '../server-user.ts'
import {copyBytes} from './copy-file.ts'
import {copyTree} from './copy-tree.ts'
import {type DiskSpace, diskSpace} from './disk-usage.ts'
import {loadReflink} from './reflink.ts'
import type {CloneOptions, Storage, StorageKind} from './storage.ts'

/** Plain folders, cloned file by file: by sharing blocks where the file system can, else by copying them. */
export class FolderStorage implements Storage {
  readonly clonesAtomically = false

  constructor(
    readonly kind: Exclude<StorageKind, 'zfs'>,
    private readonly root: string,
    private readonly owner: ServerUser | undefined,
  ) {}

  folder(name: string): string {
    return join(this.root, name)
  }

  space(): DiskSpace {
    return diskSpace(this.root)
  }

  async create(name: string): Promise<void> {
    mkdirSync(this.folder(name), {mode: 0o700})
    giveTo(this.owner, this.folder(name))
  }

  warmUp(): Promise<unknown> {
    return this.#copier()
  }

  async clone(source: string, target: string, {leaveOut, onProgress}: CloneOptions): Promise<void> {
    const copyFile = await this.#copier(onProgress)
    await copyTree(this.folder(source), this.folder(target), {owner: this.owner, leaveOut, copyFile})
  }

  async copyFile(from: string, to: string): Promise<void> {
    rmSync(to, {force: true})
    await (await this.#copier())(from, to)
  }

  remove(name: string): Promise<void> {
    return promises.rm(this.folder(name), {recursive: true, force: true, maxRetries: 3})
  }

  async #copier(onProgress?: (bytes: number) => void): Promise<(from: string, to: string) => Promise<void>> {
    if (this.kind === 'copy') return (from, to) => copyBytes(from, to, {owner: this.owner, onProgress})
    const reflink = await loadReflink()
    return async (from, to) => {
      await reflink(from, to)
      giveTo(this.owner, to)
    }
  }
}
