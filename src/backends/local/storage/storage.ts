import type {BackendStatus} from '../../backend.ts'
import type {DiskSpace} from './disk-usage.ts'

export type StorageKind = NonNullable<BackendStatus['storage']>

export interface CloneOptions {
  /** Paths, relative to the folder, that the clone must not have. */
  leaveOut(path: string): boolean
  onProgress?(bytes: number): void
}

/** Keeps named folders and clones them. It knows nothing of what runs on them. */
export interface Storage {
  readonly kind: StorageKind
  /** A clone shows one instant of its source, as a power cut would leave it. Otherwise files are taken one by one. */
  readonly clonesAtomically: boolean
  folder(name: string): string
  space(): DiskSpace
  create(name: string): Promise<void>
  /** Loads what `clone` needs, for a caller that has a wait to fill. */
  warmUp?(): Promise<unknown>
  clone(source: string, target: string, options: CloneOptions): Promise<void>
  /** Copies one file between two of the folders, in the cheapest way, replacing the target. */
  copyFile(from: string, to: string): Promise<void>
  /** Does nothing when the folder is not there. */
  remove(name: string): Promise<void>
  /** Removes what held the folders, once they are gone. */
  tearDown?(): Promise<void>
}
