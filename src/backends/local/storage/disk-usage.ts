import {lstatSync, readdirSync, statfsSync} from 'node:fs'
import {unlessMissing} from '../../../support/files.ts'
import {GIGABYTE} from '../../../support/units.ts'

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
