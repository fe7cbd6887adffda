import {listBranches} from './branches/describe.ts'
import type {Database} from './database.ts'
import {measureBranches} from './upkeep/sizes.ts'

export interface DatabaseStatus {
  backend: string
  project: string
  total_branches: number
  running: number
  stopped: number
  supports_lifecycle: boolean
  storage: string | null
  image: string | null
  current_branch: string | null
  snapshots: number
  undo: {steps: number; size_bytes: number}
  [detail: string]: unknown
}

export async function databaseStatus(database: Database): Promise<DatabaseStatus> {
  await measureBranches(database, database.catalog.read().branches)
  const [branches, {storage, image, details}] = await Promise.all([listBranches(database), database.backend.describe()])
  const {snapshots, undo} = database.catalog.read()
  const setAside = [...undo.flatMap((step) => step.branches), ...snapshots.filter(({origin}) => origin === 'undo')]
  let undoBytes = 0
  for (const {copy, sizeBytes} of setAside) undoBytes += (await database.backend.measure?.(copy)) ?? sizeBytes ?? 0
  return {
    backend: database.entry.type,
    project: database.name,
    total_branches: branches.length,
    running: branches.filter(({state}) => state === 'running').length,
    stopped: branches.filter(({state}) => state === 'stopped').length,
    supports_lifecycle: database.backend.lifecycle !== undefined,
    storage,
    image,
    current_branch: branches.find(({current}) => current)?.name ?? null,
    snapshots: snapshots.length,
    undo: {steps: undo.length, size_bytes: undoBytes},
    ...details,
  }
}
