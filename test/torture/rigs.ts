// The three set-ups under torture. Each says what runs its databases, and what must not be left on it.
import {readdirSync} from 'node:fs'
import {basename, join} from 'node:path'
import {keptCopies} from '../../src/state/catalog.ts'
import {listIfPresent} from '../../src/support/files.ts'
import {KEEP_ENV_CURRENT} from '../backends/contract.ts'
import {databasesOn, templateConfig} from '../backends/template/fixture.ts'
import {mountDisk} from '../rigs/disk.ts'
import {clustersFolder, readState, until} from '../support/local.ts'
import {createSandbox} from '../support/sandbox.ts'
import {startServer} from '../support/server.ts'
import {childrenOf, FAULTS} from './faults.ts'

const postmasters = async (sandbox) => (await sandbox.processes()).filter(({command}) => /\/postgres -D/.test(command))

async function localRig(fileSystem, {ballastRows, upkeepTime}) {
  const disk = await mountDisk(fileSystem, '6G')
  const sandbox = await createSandbox({under: disk.folder})
  const served = async () => (await postmasters(sandbox)).map(({command}) => basename(command.split(' ')[2]))
  return {
    sandbox,
    ballastRows,
    upkeepTime,
    faults: Object.keys(FAULTS),
    config: KEEP_ENV_CURRENT,
    serverProcesses: async () => (await postmasters(sandbox)).map(({pid}) => pid),
    async recovered() {},
    async orphans(repo) {
      const catalog = readState(repo)
      const kept = keptCopies(catalog)
      const isNeeded = (entry) => kept.has(entry.slice(0, 12)) || /^spare-\w+$/.test(entry)
      const isBranch = (copy) => catalog.branches.some((branch) => branch.copy === copy)
      const servers = (await served()).filter((copy) => !isBranch(copy))
      return [...servers, ...readdirSync(clustersFolder(repo)).filter((entry) => !isNeeded(entry))]
    },
    remains: async () => [...(await served()), ...listIfPresent(join(sandbox.env.PGBRANCH_HOME, 'data/clusters'))],
    async [Symbol.asyncDispose]() {
      await sandbox[Symbol.asyncDispose]()
      await disk[Symbol.asyncDispose]()
    },
  }
}

async function templateRig() {
  const sandbox = await createSandbox()
  const server = await startServer(sandbox, {settings: {fsync: 'off'}})
  const [{pid}] = await postmasters(sandbox)
  return {
    sandbox,
    ballastRows: 50,
    upkeepTime: 300,
    // Bringing a server back after a full disk is its administrator's job.
    faults: Object.keys(FAULTS).filter((name) => name !== 'full disk'),
    config: templateConfig(server),
    /** The death of any child makes the server end every session and recover, as after a crash. */
    serverProcesses: async () => childrenOf(pid).slice(0, 1),
    recovered: () => until(() => server.sql('CHECKPOINT').catch(() => false)),
    async orphans(repo) {
      const databases = await databasesOn(server)
      return databases.length === keptCopies(readState(repo)).size ? [] : databases
    },
    remains: () => databasesOn(server),
    [Symbol.asyncDispose]: sandbox[Symbol.asyncDispose],
  }
}

export const RIGS = {
  'copy with the spare': () => localRig('ext4', {ballastRows: 5200, upkeepTime: 1800}),
  XFS: () => localRig('xfs', {ballastRows: 50, upkeepTime: 300}),
  TEMPLATE: templateRig,
}
