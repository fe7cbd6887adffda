import {statSync} from 'node:fs'
import {join} from 'node:path'
import {listIfPresent} from '../../support/files.ts'
import {redoPosition} from './data-folder.ts'
import type {Storage} from './storage/storage.ts'

/** A stretch of one timeline's write-ahead log. `end` is just past its last byte. */
export interface WalRange {
  timeline: number
  segmentSize: number
  start: bigint
  end: bigint
}

export function parseLsn(text: string): bigint {
  const [high, low] = text.split('/')
  return (BigInt(`0x${high}`) << 32n) + BigInt(`0x${low}`)
}

export function segmentNames({timeline, segmentSize, start, end}: WalRange): string[] {
  const size = BigInt(segmentSize)
  const perFourGigabytes = 2n ** 32n / size
  const hex = (number: bigint | number): string => number.toString(16).toUpperCase().padStart(8, '0')
  const names: string[] = []
  for (let segment = start / size; segment * size < end; segment++) {
    names.push(hex(timeline) + hex(segment / perFourGigabytes) + hex(segment % perFourGigabytes))
  }
  return names
}

/** Fails if a segment is missing: recovery would take a gap for the end of the log, and lose what follows. */
export async function copyWal(storage: Storage, range: WalRange, from: string, to: string): Promise<void> {
  for (const name of segmentNames(range)) await storage.copyFile(join(from, 'pg_wal', name), join(to, 'pg_wal', name))
}

const SEGMENT_NAME = /^[0-9A-F]{24}$/

export function segmentsIn(dataFolder: string): string[] {
  return listIfPresent(join(dataFolder, 'pg_wal'))
    .filter((name) => SEGMENT_NAME.test(name))
    .sort()
}

/** The paths of a stopped cluster's segments that no recovery of it would read. */
export function obsoleteSegments(dataFolder: string): Set<string> {
  const segments = segmentsIn(dataFolder)
  if (!segments[0]) return new Set()
  const {size: segmentSize} = statSync(join(dataFolder, 'pg_wal', segments[0]))
  const start = redoPosition(dataFolder)
  const [firstNeeded = ''] = segmentNames({timeline: 0, segmentSize, start, end: start + 1n})
  return new Set(segments.filter((name) => name.slice(8) < firstNeeded.slice(8)).map((name) => `pg_wal/${name}`))
}
