import {lchownSync, lstatSync, mkdirSync, readdirSync, readlinkSync, renameSync, rmSync, writeFileSync} from 'node:fs'
import {join, resolve} from 'node:path'
import {PgbranchError} from '../../../support/errors.ts'
import {assertSelfContained} from '../data-folder.ts'
import type {ServerUser} from '../server-user.ts'

/** The data itself. Configuration, signal files, slots, logs, keys and saved queries all stay behind. */
const KEPT =
  /^(PG_VERSION|backup_label|base|global|pg_(commit_ts|logical|multixact|subtrans|tblspc|twophase|wal|xact))$/
const EMPTY = 'dynshmem notify replslot serial snapshots stat stat_tmp tblspc twophase wal/archive_status'

/** Makes a fetched backup self-contained and ours, with `files` as all of its configuration. */
export function tidyFolder(dataFolder: string, files: Record<string, string>, owner: ServerUser | undefined): void {
  const tablespaces = join(dataFolder, 'pg_tblspc')
  mkdirSync(tablespaces, {recursive: true, mode: 0o700})
  for (const entry of readdirSync(tablespaces, {withFileTypes: true})) {
    if (entry.isSymbolicLink()) moveInside(join(tablespaces, entry.name), dataFolder)
  }
  for (const name of readdirSync(dataFolder)) {
    if (!KEPT.test(name)) rmSync(join(dataFolder, name), {recursive: true, force: true})
  }
  assertSelfContained(dataFolder)
  for (const name of EMPTY.split(' ')) mkdirSync(join(dataFolder, `pg_${name}`), {recursive: true, mode: 0o700})
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dataFolder, name), content, {mode: 0o600})
  if (!owner) return
  for (const path of ['', ...readdirSync(dataFolder, {recursive: true, encoding: 'utf8'})]) {
    lchownSync(join(dataFolder, path), owner.uid, owner.gid)
  }
}

/** Puts a tablespace where its link was, so that a clone of the folder has its own. */
function moveInside(link: string, dataFolder: string): void {
  const location = resolve(link, '..', readlinkSync(link))
  if (!location.startsWith(`${dataFolder}/`) || !lstatSync(location).isDirectory()) {
    throw new PgbranchError(
      'DATA_OUTSIDE_CLUSTER',
      `The backup keeps a tablespace outside its folder, in ${location}.`,
      {
        suggestions: ['Seed from a dump or a postgresql:// URL instead.'],
      },
    )
  }
  rmSync(link)
  renameSync(location, link)
}
