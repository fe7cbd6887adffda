import {readdirSync, renameSync, rmSync, statSync} from 'node:fs'
import {dirname, join} from 'node:path'
import * as v from 'valibot'
import {listIfPresent} from '../support/files.ts'
import {flushToDisk} from './flush.ts'
import {makePassableFolder, pgbranchHome} from './home.ts'
import {randomId, shortHash} from './ids.ts'
import {withLock} from './lock.ts'
import {damagedRecord, readRecord, writeRecord} from './record.ts'

/** It lies in the common Git folder, so worktrees share it, it moves with the repository, and a clone lacks it. */
const Marker = v.object({id: v.pipe(v.string(), v.regex(/^[0-9a-f]{12}$/))})

const ProjectRecord = v.object({
  /** The Git folder that the id was given to. A copy of it has the same marker but is another project. */
  gitFolder: v.object({path: v.string(), inode: v.string()}),
  /** In the order in which `init` made them. */
  databases: v.array(v.object({name: v.string(), type: v.string()})),
})
export type ProjectRecord = v.InferOutput<typeof ProjectRecord>

/** What is stored about one clone of a repository. */
export class ProjectStore {
  readonly folder: string
  readonly #file: string
  #madeMarker = false

  constructor(readonly id: string) {
    this.folder = join(pgbranchHome(), 'projects', id)
    this.#file = join(this.folder, 'project.json')
  }

  read(): ProjectRecord {
    const record = readRecord(this.#file, ProjectRecord)
    if (!record) throw damagedRecord(this.#file, 'it is missing')
    return record
  }

  update(change: (record: ProjectRecord) => void): Promise<void> {
    return withLock(`${this.#file}.lock`, () => {
      const record = this.read()
      change(record)
      writeRecord(this.#file, record)
    })
  }

  /** The type is part of it, so that changing a database's backend leaves the old one's branches whole. */
  databaseFolder({name, type}: {name: string; type: string}): string {
    return join(this.folder, 'databases', `${type}-${shortHash(name)}`)
  }

  /** Takes back `findOrCreate`, unless something has been stored since. */
  removeIfEmpty(gitFolder: string): void {
    const holdsNothing =
      listIfPresent(join(this.folder, 'databases')).length === 0 && this.read().databases.length === 0
    if (!holdsNothing || readdirSync(this.folder).some((name) => name !== 'project.json' && name !== 'databases'))
      return
    rmSync(this.folder, {recursive: true})
    if (this.#madeMarker) rmSync(markerIn(gitFolder), {force: true})
  }

  /** The project that a Git folder belongs to. For a copy of another repository, it names that one instead. */
  static async find(gitFolder: string): Promise<ProjectStore | {copyOf: string} | undefined> {
    const id = readRecord(markerIn(gitFolder), Marker)?.id
    const store = id === undefined ? undefined : new ProjectStore(id)
    if (!store || !statSync(store.folder, {throwIfNoEntry: false})) return undefined
    const known = store.read().gitFolder
    if (known.path === gitFolder) return store
    const here = identify(gitFolder)
    if (known.inode !== here.inode && readRecord(markerIn(known.path), Marker)?.id === id) return {copyOf: known.path}
    await store.update((record) => Object.assign(record, {gitFolder: here}))
    return store
  }

  static findOrCreate(gitFolder: string): Promise<ProjectStore> {
    makePassableFolder(pgbranchHome())
    return withLock(`${markerIn(gitFolder)}.lock`, async () => {
      const found = await ProjectStore.find(gitFolder)
      if (found instanceof ProjectStore) return found
      // An id that this PGBRANCH_HOME does not know may be in use under another, so it is kept.
      const kept = found ? undefined : readRecord(markerIn(gitFolder), Marker)?.id
      const id = kept ?? randomId()
      const store = new ProjectStore(id)
      store.#madeMarker = kept === undefined
      const draft = new ProjectStore(`${id}.draft`)
      writeRecord(draft.#file, {gitFolder: identify(gitFolder), databases: []})
      writeRecord(markerIn(gitFolder), {id}, {mode: 0o644})
      renameSync(draft.folder, store.folder)
      flushToDisk(dirname(store.folder))
      return store
    })
  }
}

function markerIn(gitFolder: string): string {
  return join(gitFolder, 'pgbranch.json')
}

function identify(path: string): ProjectRecord['gitFolder'] {
  const {dev, ino} = statSync(path, {bigint: true})
  return {path, inode: `${dev}:${ino}`}
}
