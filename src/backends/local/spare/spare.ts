// Without copy-on-write, one cold copy of main is made ahead of time. A branch takes it and replays the WAL since.
import {statSync} from 'node:fs'
import {join} from 'node:path'
import * as v from 'valibot'
import {branchWithId} from '../../../state/catalog.ts'
import type {BranchRecord} from '../../../state/catalog-schema.ts'
import {readRecord, writeRecord} from '../../../state/record.ts'
import {PgbranchError} from '../../../support/errors.ts'
import {MEGABYTE} from '../../../support/units.ts'
import type {Servers} from '../servers.ts'
import {segmentNames, segmentsIn, type WalRange} from '../wal.ts'

/** A smaller database is copied about as fast as a spare recovers. */
export const SMALLEST_WORTH_A_SPARE = 64 * MEGABYTE
/** How much WAL main keeps for its spare. */
export const WAL_KEPT = 256 * MEGABYTE

/** Replaying a megabyte of WAL takes about as long as copying this many. */
const REPLAY_COST = 6

const Position = v.pipe(v.string(), v.digits(), v.toBigint())

const SpareRecord = v.object({
  source: v.string(),
  sizeBytes: v.number(),
  builtAt: v.string(),
  wal: v.object({timeline: v.number(), segmentSize: v.number(), start: Position, end: Position}),
})
export type Spare = v.InferOutput<typeof SpareRecord>

/** It lies inside the spare's folder, so that the two appear and go together. */
export const RECORD_FILE = 'pgbranch_spare.json'

export function spareName({setup}: Servers): string {
  return `spare-${setup.id}`
}

export function isSpareEnabled({storage, setup}: Servers): boolean {
  return storage.kind === 'copy' && setup.spare
}

export function readSpare(folder: string): Spare | undefined {
  try {
    return readRecord(join(folder, RECORD_FILE), SpareRecord)
  } catch (error) {
    if (error instanceof PgbranchError) return undefined // A spare holds nothing that cannot be made again.
    throw error
  }
}

export function writeSpare(folder: string, spare: Omit<Spare, 'wal'>, wal: WalRange): void {
  writeRecord(join(folder, RECORD_FILE), {...spare, wal: {...wal, start: String(wal.start), end: String(wal.end)}})
}

/** The WAL that takes the spare up to `end`, unless part of it has gone or its replay would be slow or unsafe. */
export function missedWal(spare: Spare, sourceFolder: string, end: bigint, {margin = 1} = {}): WalRange | undefined {
  if (Number(end - spare.wal.start) * REPLAY_COST * margin > spare.sizeBytes) return undefined
  if (hasHadTablespace(spare, sourceFolder)) return undefined
  const missed = {...spare.wal, start: spare.wal.end - 1n, end}
  const present = new Set(segmentsIn(sourceFolder))
  return segmentNames(missed).every((name) => present.has(name)) ? missed : undefined
}

/** Replay would make it again, even if it was dropped since, and in a folder that is not the branch's own. */
function hasHadTablespace({builtAt}: Spare, sourceFolder: string): boolean {
  return (statSync(join(sourceFolder, 'pg_tblspc'), {throwIfNoEntry: false})?.mtimeMs ?? 0) > Date.parse(builtAt)
}

export function mainOf({context}: Servers): BranchRecord | undefined {
  const catalog = context.catalog.read()
  return branchWithId(catalog, catalog.main?.branchId)
}
