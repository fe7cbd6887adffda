import {createRequire} from 'node:module'
import {errorCode} from '../support/errors.ts'

interface Addon {
  tryLock(fd: number, offset: number, length: number, exclusive: boolean): void
}

// The package's own loader takes a fifth of a checkout's time to find this file. Its version is pinned, so we know.
const addon: Addon = createRequire(import.meta.url)(
  `fs-native-extensions/prebuilds/${process.platform}-${process.arch}/fs-native-extensions.node`,
)

/** Locks a whole open file, unless somebody else has. */
export function tryLock(fd: number, {shared = false} = {}): boolean {
  try {
    addon.tryLock(fd, 0, 0, !shared)
    return true
  } catch (error) {
    if (errorCode(error) === 'EAGAIN') return false
    throw error
  }
}
