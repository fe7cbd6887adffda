import {readdirSync, readFileSync, unlinkSync} from 'node:fs'
import {errorCode} from './errors.ts'

/** Runs a file operation, and gives `undefined` when its path does not exist. */
export function unlessMissing<T>(operation: () => T): T | undefined {
  try {
    return operation()
  } catch (error) {
    return ignoreMissing(error)
  }
}

/** The same as a `catch` handler for promises. */
export function ignoreMissing(error: unknown): undefined {
  if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined
  throw error
}

export function readTextIfPresent(file: string): string | undefined {
  return unlessMissing(() => readFileSync(file, 'utf8'))
}

export function listIfPresent(folder: string): string[] {
  return unlessMissing(() => readdirSync(folder)) ?? []
}

/** `rmSync` would do, but loads a module of its own, which every checkout would pay for. */
export function removeFile(file: string): void {
  unlessMissing(() => unlinkSync(file))
}
