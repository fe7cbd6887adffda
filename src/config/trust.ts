// A checkout can bring in somebody else's configuration, so hooks use only versions that were approved here.
import {basename, join, relative} from 'node:path'
import * as v from 'valibot'
import {isUntracked, type Repository} from '../git/repository.ts'
import {mainWorktree} from '../git/worktrees.ts'
import {readRecord, writeRecord} from '../state/record.ts'
import {PgbranchError} from '../support/errors.ts'
import type {SettingChange} from './display.ts'
import {type ConfigFiles, configFilesAt, PROJECT_FILE, readConfigText} from './files.ts'
import {type FileLayer, type LoadedConfig, readLayer} from './load.ts'
import {resolveConfig} from './resolve.ts'
import type {Setting} from './setting.ts'

/** Branches differ in their configuration, so several versions stay approved. */
const VERSIONS_KEPT = 10

/** Stored parsed, which spares each checkout the loading of a YAML parser. */
const Versions = v.array(v.object({text: v.string(), settings: v.custom<Setting>((value) => value instanceof Object)}))

const TrustRecord = v.object({
  /** The configuration's folder, relative to the root of any worktree. */
  folder: v.string(),
  /** Newest first. */
  project: Versions,
  /** The same, with those that were found untracked, and so are the user's own. */
  local: Versions,
})
type TrustRecord = v.InferOutput<typeof TrustRecord>

type Layer = 'project' | 'local'

export interface ApprovedConfig extends LoadedConfig {
  /** The files that were passed over for their last approved version. */
  unapproved: string[]
}

export class TrustStore {
  readonly #file: string

  constructor(
    projectFolder: string,
    private readonly repository: Repository,
  ) {
    this.#file = join(projectFolder, 'trust.json')
  }

  /** The configuration for a hook: each file as it stands if that is approved, else its last approved version. */
  async load(env: NodeJS.ProcessEnv = process.env): Promise<ApprovedConfig> {
    const record = this.#read()
    if (!record) {
      throw new PgbranchError('CONFIG_UNAPPROVED', 'No configuration has been approved on this machine.', {
        suggestions: ['Review and approve it: pgbranch trust'],
      })
    }
    const files = configFilesAt(this.repository, record.folder)
    const project = files.file ? versionOf(files.file, 'project', record) : undefined
    const local = files.localFile ? await this.#localVersion(files.localFile, record) : undefined
    const layers = [project ?? record.project[0], files.localFile ? (local ?? record.local[0]) : undefined]
    const unapproved = [!project && files.file, !local && files.localFile].flatMap((file) =>
      file ? basename(file) : [],
    )
    const settings = layers.flatMap((layer) => layer?.settings ?? [])
    return {...files, ...resolveConfig(settings, env), unapproved}
  }

  /** What a typed command falls back on where it finds no file: on an older branch, or in a new worktree. */
  lastApproved(): {folder: string; settings?: Setting} | undefined {
    const record = this.#read()
    return record && {folder: record.folder, settings: record.project[0]?.settings}
  }

  /** The approved file, relative to the root, if it lies in another folder. Hooks follow one for the whole repository. */
  approvedElsewhere({folder}: ConfigFiles): string | undefined {
    const record = this.#read()
    const approved = record && configFilesAt(this.repository, record.folder)
    return approved?.file && approved.folder !== folder ? relative(this.repository.root, approved.file) : undefined
  }

  /** How the files differ from their last approved versions. */
  async changes({file, localFile}: ConfigFiles): Promise<SettingChange[]> {
    const {changesBetween} = await import('./display.ts')
    const record = this.#read()
    const changesOf = async (layer: Layer, path: string | undefined): Promise<SettingChange[]> =>
      changesBetween(
        basename(path ?? PROJECT_FILE),
        record?.[layer][0]?.settings,
        (await readLayer(path, layer))?.settings,
      )
    const localChanges = localFile && !this.#isUsersOwn(localFile) ? await changesOf('local', localFile) : []
    return [...(await changesOf('project', file)), ...localChanges]
  }

  /** Approves the files as they stand. A missing one leaves its last version in force, unless `evenMissing`. */
  async approve({folder, file, localFile}: ConfigFiles, {evenMissing = false} = {}): Promise<void> {
    const record = this.#read()
    const nothing: FileLayer = {text: '', settings: {origin: {layer: 'project', source: PROJECT_FILE}, value: {}}}
    const project = (await readLayer(file, 'project')) ?? (evenMissing ? nothing : undefined)
    writeRecord(this.#file, {
      folder: relative(this.repository.root, folder),
      project: withNewest(project, record?.project ?? []),
      local: withNewest(await readLayer(localFile, 'local'), record?.local ?? []),
    })
  }

  #read(): TrustRecord | undefined {
    return readRecord(this.#file, TrustRecord, {disposable: true})
  }

  async #localVersion(file: string, record: TrustRecord): Promise<FileLayer | undefined> {
    const known = versionOf(file, 'local', record)
    if (known || !this.#isUsersOwn(file)) return known
    const own = await readLayer(file, 'local')
    writeRecord(this.#file, {...record, local: withNewest(own, record.local)})
    return own
  }

  /** The file may be the main worktree's. */
  #isUsersOwn(file: string): boolean {
    const owner = file.startsWith(`${this.repository.root}/`) ? this.repository : mainWorktree(this.repository)
    return owner !== undefined && isUntracked(owner, file)
  }
}

function versionOf(file: string, layer: Layer, record: TrustRecord): FileLayer | undefined {
  try {
    const text = readConfigText(file, layer)
    return record[layer].find((version) => version.text === text)
  } catch (error) {
    if (error instanceof PgbranchError) return undefined // What cannot be read was never approved.
    throw error
  }
}

function withNewest(newest: FileLayer | undefined, versions: FileLayer[]): FileLayer[] {
  if (!newest) return versions
  return [newest, ...versions.filter(({text}) => text !== newest.text)].slice(0, VERSIONS_KEPT)
}
