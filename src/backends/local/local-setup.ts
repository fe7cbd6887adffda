import {join, resolve} from 'node:path'
import * as v from 'valibot'
import {readRecord, writeRecord} from '../../state/record.ts'
import type {BackendContext} from '../backend.ts'
import {DEFAULT_FIRST_PORT} from './ports.ts'
import type {ServerSettings} from './runtime/runtime.ts'

/** What `init` settled for this machine. The data depends on it, so later edits of the configuration do not move it. */
const LocalRecord = v.object({
  id: v.string(),
  dataRoot: v.string(),
  storage: v.picklist(['reflink', 'apfs_clone', 'zfs', 'copy']),
  zfs: v.optional(v.object({dataset: v.string(), mountpoint: v.string()})),
  serverUser: v.optional(v.object({uid: v.number(), gid: v.number()})),
  user: v.string(),
  password: v.string(),
  generatedPassword: v.boolean(),
  database: v.string(),
  runtime: v.picklist(['embedded', 'installed', 'docker']),
  /** These three come from flags, and outrank the configuration. */
  image: v.optional(v.string()),
  binDir: v.optional(v.string()),
  major: v.optional(v.number()),
})
export type LocalRecord = v.InferOutput<typeof LocalRecord>

export interface LocalSetup extends LocalRecord {
  /** Where the data lies, as users are told. */
  location: string
  clustersFolder: string
  firstPort: number
  settings: ServerSettings
  spare: boolean
}

export function recordFile({stateFolder}: BackendContext): string {
  return join(stateFolder, 'local.json')
}

export function readLocalRecord(context: BackendContext): LocalRecord | undefined {
  return readRecord(recordFile(context), LocalRecord)
}

export function writeLocalRecord(context: BackendContext, record: LocalRecord): void {
  writeRecord(recordFile(context), record)
}

export function withConfiguration(record: LocalRecord, {entry, config, projectFolder}: BackendContext): LocalSetup {
  const {local} = entry
  return {
    ...record,
    image: record.image ?? local.image,
    binDir: record.binDir ?? (local.bin_dir && resolve(projectFolder, local.bin_dir)),
    major: record.major ?? local.version,
    location: record.zfs?.mountpoint ?? record.dataRoot,
    clustersFolder: join(record.dataRoot, 'clusters', record.id),
    firstPort: config.port_range_start ?? local.port_range_start ?? DEFAULT_FIRST_PORT,
    settings: local.settings ?? {},
    spare: local.spare ?? true,
  }
}
