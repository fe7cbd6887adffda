import {closeSync, fstatSync, openSync, statSync} from 'node:fs'
import {dirname} from 'node:path'
import {removeFile} from '../support/files.ts'
import {waitFor} from '../support/wait.ts'
import {makePrivateFolder} from './home.ts'
import {tryLock} from './native-lock.ts'

export interface Lock {
  release(): void
}

export interface LockOptions {
  /** Shared holders exclude an exclusive one, but not each other. */
  shared?: boolean
  /** Called again and again while somebody else holds the lock. */
  onWait?: () => void
}

/** Takes a lock that the kernel frees when this process dies, or gives `undefined` when it is held. */
export function tryAcquire(file: string, {shared = false}: LockOptions = {}): Lock | undefined {
  makePrivateFolder(dirname(file))
  for (;;) {
    const fd = openSync(file, 'a+', 0o600)
    if (!tryLock(fd, {shared})) {
      closeSync(fd)
      return undefined
    }
    if (isStillAt(file, fd)) return {release: () => release(file, fd)}
    closeSync(fd) // The last holder removed the file after we opened it.
  }
}

export async function withLock<T>(file: string, work: () => T | Promise<T>, options: LockOptions = {}): Promise<T> {
  // Polling, unlike a blocking call, takes no thread from the pool that the holder may need to finish.
  const lock = await waitFor(() => tryAcquire(file, options) ?? void options.onWait?.())
  try {
    return await work()
  } finally {
    lock?.release()
  }
}

/** The last holder removes the file, so that lock files do not pile up. */
function release(file: string, fd: number): void {
  if (tryLock(fd) && isStillAt(file, fd)) removeFile(file)
  closeSync(fd)
}

function isStillAt(file: string, fd: number): boolean {
  return statSync(file, {throwIfNoEntry: false})?.ino === fstatSync(fd).ino
}
