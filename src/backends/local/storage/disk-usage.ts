import {lstatSync, readdirSync, statfsSync} from 'node:fs'
import {FREE_SOME_SPACE, PgbranchError} from '../../../support/errors.ts'
import {unlessMissing} from '../../../support/files.ts'
import {formatBytes, GIGABYTE, MEGABYTE} from '../../../support/units.ts'

/** The length of all files in a folder, whether or not they share blocks with others. */
export function folderSize(folder: string): number {
  const entries = unlessMissing(() => readdirSync(folder, {withFileTypes: true})) ?? []
  return entries.reduce((total, entry) => {
    const path = `${folder}/${entry.name}`
    return total + (entry.isDirectory() ? folderSize(path) : (lstatSync(path, {throwIfNoEntry: false})?.size ?? 0))
  }, 0)
}

export interface DiskSpace {
  free: number
  total: number
  /** What should stay free: a tenth of the disk, and at most 5 GB. */
  reserve: number
}

export function diskSpace(folder: string): DiskSpace {
  const {bavail, blocks, bsize} = statfsSync(folder)
  const total = blocks * bsize
  return {free: bavail * bsize, total, reserve: Math.min(total / 10, 5 * GIGABYTE)}
}

/** For the WAL and the file entries of any clone. */
const HEADROOM = 32 * MEGABYTE

/** A server that cannot write its WAL crashes, so a clone must not take the last of its parent's disk. */
export function assertRoom(folder: string, bytes: number): void {
  const {free} = diskSpace(folder)
  if (free >= bytes + HEADROOM) return
  const problem = `Cloning this branch takes ${formatBytes(bytes + HEADROOM)}, and its disk has ${formatBytes(free)} free.`
  throw new PgbranchError('DISK_FULL', problem, {
    suggestions: [FREE_SOME_SPACE],
  })
}
