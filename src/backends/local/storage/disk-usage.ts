import {lstatSync, readdirSync, statfsSync} from 'node:fs'
import {PgbranchError} from '../../../support/errors.ts'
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
  /** What should stay free: a tenth of the disk, and at most 5 GB. */
  reserve: number
}

export function diskSpace(folder: string): DiskSpace {
  const {bavail, blocks, bsize} = statfsSync(folder)
  return {free: bavail * bsize, reserve: Math.min((blocks * bsize) / 10, 5 * GIGABYTE)}
}

/** For the WAL and the file entries of any clone. */
const HEADROOM = 32 * MEGABYTE

/** A server that cannot write its WAL crashes, so a clone must not take the last of its parent's disk. */
export function assertRoom(folder: string, bytes: number): void {
  const {free} = diskSpace(folder)
  if (free >= bytes + HEADROOM) return
  const problem = `Cloning this branch takes ${formatBytes(bytes + HEADROOM)}, and its disk has ${formatBytes(free)} free.`
  throw new PgbranchError('DISK_FULL', problem, {
    suggestions: ['Free some disk space, for example with `pgbranch delete <branch> --purge`, and try again.'],
  })
}
