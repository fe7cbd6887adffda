import {writeFile} from 'node:fs/promises'
import {join} from 'node:path'
import * as v from 'valibot'
import {withScratch} from '../scratch.ts'
import {parseListing, type Repository, runBackupTool} from './repository.ts'
import {TABLESPACES} from './source.ts'

const NOT_IN_ARCHIVE = 74

const Listing = v.array(
  v.object({
    backup_name: v.string(),
    finish_time: v.pipe(v.string(), v.isoTimestamp()),
    uncompressed_size: v.optional(v.number()),
  }),
)
const Sentinel = v.object({Spec: v.nullish(v.object({tablespaces: v.nullish(v.array(v.string()))}))})

/** The storage comes from WAL-G's own `WALG_*` variables or configuration file. */
export const walG: Repository = {
  async list() {
    const {stdout} = await runBackupTool('wal-g', ['backup-list', '--detail', '--json'])
    return parseListing('wal-g', stdout || '[]', Listing).map((backup) => ({
      name: backup.backup_name,
      finishedAt: new Date(backup.finish_time),
      bytes: backup.uncompressed_size,
    }))
  },

  async restore({name}, dataDir) {
    // Left to itself, WAL-G writes each tablespace to the path that it had on the source.
    const {stdout} = await runBackupTool('wal-g', ['st', 'cat', `basebackups_005/${name}_backup_stop_sentinel.json`])
    const tablespaces = parseListing('wal-g', stdout, Sentinel).Spec?.tablespaces ?? []
    const places = tablespaces.map((oid) => [oid, {loc: join(dataDir, TABLESPACES, oid), link: `pg_tblspc/${oid}`}])
    await withScratch(async (scratch) => {
      const spec = join(scratch, 'spec.json')
      await writeFile(spec, JSON.stringify({base_prefix: dataDir, tablespaces, ...Object.fromEntries(places)}))
      const remapping = tablespaces.length > 0 ? [`--restore-spec=${spec}`] : []
      await runBackupTool('wal-g', ['backup-fetch', dataDir, name, ...remapping])
    })
  },

  async fetchWal(name, destination) {
    const {exitCode} = await runBackupTool('wal-g', ['wal-fetch', name, destination], {expected: [0, NOT_IN_ARCHIVE]})
    return exitCode === 0
  },
}
