import {existsSync, rmSync, statSync} from 'node:fs'
import {dirname} from 'node:path'
import type {ClientTool, Seed} from '../../postgres/seed-target.ts'
import type {CopyId} from '../../state/catalog-schema.ts'
import {damagedRecord} from '../../state/record.ts'
import type {Check} from '../../support/check.ts'
import {MEGABYTE} from '../../support/units.ts'
import type * as backend from '../backend.ts'
import {majorOf} from './data-folder.ts'
import {readLocalRecord, recordFile, writeLocalRecord} from './local-setup.ts'
import {openServers} from './open-servers.ts'
import {assertAllowed} from './server-settings.ts'
import type {Servers} from './servers.ts'
import {hasUserSessions} from './sessions.ts'
import {maintainSpare, removeSpare, spareNeedsWork, spareStatus} from './spare/build.ts'
import {isSpareEnabled, mainOf, WAL_KEPT} from './spare/spare.ts'
import {folderSize} from './storage/disk-usage.ts'

export async function openBackend(context: backend.BackendContext): Promise<backend.Backend> {
  const record = readLocalRecord(context)
  return new LocalBackend(context, record && (await openServers(context, record)))
}

/** One PostgreSQL cluster per copy, on this machine. */
class LocalBackend implements backend.Backend {
  constructor(
    private readonly context: backend.BackendContext,
    /** Absent until `setUp` has run. */
    private opened: Servers | undefined,
  ) {}

  get #servers(): Servers {
    if (!this.opened) throw damagedRecord(recordFile(this.context), 'it is missing')
    return this.opened
  }

  async setUp(choices: backend.InitChoices): Promise<backend.SetUpResult> {
    const {changedSetup, makeFolders, newSetup} = await import('./choose-setup.ts')
    const {context} = this
    const {branches} = context.catalog.read()
    const old = branches.length > 0 ? this.#servers : undefined
    const stored = old && readLocalRecord(context)
    const record = stored ? changedSetup(context, stored, choices) : await newSetup(context, choices)
    const servers = await openServers(context, record)
    assertAllowed(servers.setup.settings)
    const main = mainOf(servers)
    makeFolders(context, record)
    await servers.runtime.prepare(main && majorOf(servers.storage.folder(main.copy))).catch((error: unknown) => {
      if (!old) rmSync(servers.setup.clustersFolder, {recursive: true})
      throw error
    })
    // The old programs' servers would go on running, and another runtime would not even see them.
    const isChanged = (['runtime', 'image', 'binDir'] as const).some((key) => old?.setup[key] !== servers.setup[key])
    if (old && isChanged) for (const {copy} of branches) await old.stop(copy)
    writeLocalRecord(context, record)
    this.opened = servers
    return {}
  }

  async createMain({copy}: backend.Draft, {seed}: {seed?: Seed}): Promise<{owned: boolean}> {
    const {createMainCluster} = await import('./create-main.ts')
    await createMainCluster(this.#servers, copy, seed)
    return {owned: true}
  }

  async clone(source: CopyId, {copy}: backend.Draft): Promise<void> {
    const {cloneCluster} = await import('./clone.ts')
    await cloneCluster(this.#servers, source, copy)
  }

  async connect({copy, branch, address}: backend.Placement): Promise<backend.Endpoint> {
    const servers = this.#servers
    const feedsSpare = isSpareEnabled(servers) && branch === (mainOf(servers)?.name ?? branch)
    const settings = feedsSpare ? {wal_keep_size: `${WAL_KEPT / MEGABYTE}MB`} : undefined
    const port = await servers.ensureRunning(copy, {port: address?.port, settings})
    return {address: {port, database: servers.setup.database}, connection: servers.connection(port)}
  }

  async inspect(copies: CopyId[]): Promise<backend.CopyStatus[]> {
    const clusters = copies.map((copy) => this.#servers.cluster(copy))
    const servers = await this.#servers.runtime.observe(clusters)
    return clusters.map(({dataFolder}, index) => {
      if (servers[index]) return {state: servers[index].ready ? 'running' : 'provisioning'}
      return {state: existsSync(`${dataFolder}/PG_VERSION`) ? 'stopped' : 'failed'}
    })
  }

  async measure(copy: CopyId): Promise<number> {
    return folderSize(`${this.#servers.storage.folder(copy)}/base`)
  }

  shelve(copy: CopyId): Promise<void> {
    return this.#servers.stop(copy)
  }

  async remove(copy: CopyId): Promise<boolean> {
    await this.#servers.remove(copy)
    return true
  }

  async tearDown(): Promise<void> {
    if (!this.opened) return
    const {clustersFolder} = this.#servers.setup
    if (!existsSync(dirname(clustersFolder))) {
      this.context.reporter.warn(`${clustersFolder} is not there. If its disk is not mounted, remove it by hand later.`)
    }
    await removeSpare(this.#servers)
    await this.#servers.runtime.tearDown()
    await this.#servers.storage.tearDown?.()
    rmSync(clustersFolder, {recursive: true, force: true})
  }

  async describe(): Promise<backend.BackendStatus> {
    const {storage, runtime, setup} = this.#servers
    const main = mainOf(this.#servers)
    const details = {
      runtime: setup.runtime,
      postgres_version: main && existsSync(storage.folder(main.copy)) ? majorOf(storage.folder(main.copy)) : null,
      data_root: setup.location,
      spare: spareStatus(this.#servers),
    }
    return {storage: storage.kind, image: runtime.image, copyOnWrite: storage.kind !== 'copy', details}
  }

  clientTool(name: string): Promise<ClientTool | undefined> {
    return this.#servers.runtime.clientTool(name)
  }

  async diagnose(): Promise<Check[]> {
    const {diagnose} = await import('./diagnose.ts')
    return diagnose(this.#servers)
  }

  async fronting(): Promise<backend.Fronting> {
    const {localFronting} = await import('./fronting.ts')
    return localFronting(this.#servers)
  }

  readonly lifecycle: backend.Lifecycle = {
    stop: (copy) => this.#servers.stop(copy),
    lastSessionAt: (copy) => statSync(this.serverLog.file(copy), {throwIfNoEntry: false})?.mtime,
    hasSessions: async (copy) => {
      const port = await this.#servers.runningPort(copy)
      return port !== undefined && this.#servers.administer(copy, port, hasUserSessions)
    },
  }

  readonly serverLog: backend.ServerLog = {file: (copy) => this.#servers.cluster(copy).logFile}

  readonly statementLog: backend.StatementLog = {
    begin: async (copy) => (await import('./statement-log.ts')).beginStatementLog(this.#servers, copy),
    end: async (copy) => (await import('./statement-log.ts')).endStatementLog(this.#servers, copy),
  }

  readonly upkeep: backend.Upkeep = {
    isDue: () => spareNeedsWork(this.#servers),
    run: () => maintainSpare(this.#servers),
    isShortOfSpace: () => {
      const {free, reserve} = this.#servers.storage.space()
      return free < reserve
    },
  }
}
