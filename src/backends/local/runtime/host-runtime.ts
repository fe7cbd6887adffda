import {closeSync, openSync, readFileSync, rmSync, statSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import type {ClientTool, ToolResult} from '../../../postgres/seed-target.ts'
import {type Check, checkThat} from '../../../support/check.ts'
import {errorCode} from '../../../support/errors.ts'
import {readTextIfPresent} from '../../../support/files.ts'
import {runProgram} from '../../../support/program.ts'
import {waitFor} from '../../../support/wait.ts'
import {majorOf, PID_FILE, readPidFile} from '../data-folder.ts'
import type {ServerUser} from '../server-user.ts'
import {
  type Cluster,
  type RunningServer,
  type Runtime,
  type ServerSettings,
  STOP_SIGNALS,
  type StartOutcome,
  settingArguments,
} from './runtime.ts'

export interface Installation {
  binFolder: string
  major: number
}

/** Finds the programs of one major version, or of the one that new data should get. */
export type FindInstallation = (major?: number) => Promise<Installation>

/** Runs PostgreSQL as a process of this machine, from the embedded programs or the user's own. */
export class HostRuntime implements Runtime {
  readonly image = null

  constructor(
    private readonly find: FindInstallation,
    private readonly user: ServerUser | undefined,
  ) {}

  async prepare(major?: number): Promise<number> {
    return (await this.find(major)).major
  }

  async initdb({dataFolder}: Cluster, args: string[], passwordFile: string): Promise<ToolResult> {
    const {binFolder} = await this.find()
    const options = {...this.user, cwd: '/', env: serverEnvironment()}
    return runProgram(join(binFolder, 'initdb'), ['-D', dataFolder, `--pwfile=${passwordFile}`, ...args], options)
  }

  async runAlone({dataFolder}: Cluster, settings: ServerSettings, sqlFile: string): Promise<ToolResult> {
    const {binFolder} = await this.find(majorOf(dataFolder))
    const args = ['--single', '-j', '-D', dataFolder, ...settingArguments(settings), 'template1']
    const input = openSync(sqlFile, 'r')
    const options = {...this.user, cwd: '/', env: serverEnvironment()}
    return runProgram(join(binFolder, 'postgres'), args, {...options, stdio: [input, 'pipe', 'pipe']}).finally(() =>
      closeSync(input),
    )
  }

  async start(cluster: Cluster, port: number, settings: ServerSettings): Promise<StartOutcome> {
    const {dataFolder, logFile} = cluster
    const [{binFolder}, {spawn}] = await Promise.all([this.find(majorOf(dataFolder)), import('node:child_process')])
    disownStalePidFile(dataFolder)
    const args = settingArguments({...settings, port: String(port), listen_addresses: '127.0.0.1'})
    const log = openSync(logFile, 'a', 0o600)
    const logStart = statSync(logFile).size
    // It gets none of our pipes, since whoever ran us may be waiting for them to close.
    const server = spawn(join(binFolder, 'postgres'), ['-D', dataFolder, ...args], {
      ...this.user,
      cwd: '/',
      env: serverEnvironment(),
      detached: true,
      stdio: ['ignore', log, log],
    })
    closeSync(log)
    server.on('error', (error) => writeFileSync(logFile, `${error.message}\n`, {flag: 'a'})).unref()

    await waitFor(() => {
      const pidFile = readPidFile(dataFolder)
      return server.exitCode !== null || server.signalCode !== null || (pidFile?.pid === server.pid && pidFile?.ready)
    })
    if (server.exitCode === null && server.signalCode === null) return 'ready'
    return readFileSync(logFile).includes('could not bind', logStart) ? 'port-taken' : 'exited'
  }

  async observe(clusters: Cluster[]): Promise<(RunningServer | undefined)[]> {
    const pidFiles = clusters.map(({dataFolder}) => readPidFile(dataFolder))
    const commandLines = await commandLinesOf(pidFiles.map((pidFile) => pidFile?.pid))
    return clusters.map((cluster, index) => (isServerOf(cluster, commandLines[index]) ? pidFiles[index] : undefined))
  }

  async stop(cluster: Cluster, mode: 'fast' | 'immediate'): Promise<void> {
    const pid = readPidFile(cluster.dataFolder)?.pid
    // The process is watched, not the file: it writes to its log after it has removed that.
    const isRunning = async (): Promise<boolean> => isServerOf(cluster, (await commandLinesOf([pid]))[0])
    if (!pid || !(await isRunning())) return
    try {
      process.kill(pid, STOP_SIGNALS[mode])
    } catch (error) {
      if (errorCode(error) !== 'ESRCH') throw error
    }
    await waitFor(async () => !(await isRunning()))
  }

  async clientTool(name: string, cluster?: Cluster): Promise<ClientTool | undefined> {
    const {binFolder} = await this.find(cluster && majorOf(cluster.dataFolder))
    const {clientToolAt} = await import('../../../postgres/client-tools.ts')
    return clientToolAt(join(binFolder, name))
  }

  async tearDown(): Promise<void> {}

  diagnose(major?: number): Promise<Check> {
    return checkThat('runtime', async () => {
      const found = await this.find(major)
      return `PostgreSQL ${found.major} in ${found.binFolder}`
    })
  }
}

/** The user's `PG*` variables, locale and secrets have no business in a server. */
function serverEnvironment(): NodeJS.ProcessEnv {
  const {PATH, TZ, LD_LIBRARY_PATH} = process.env
  return {PATH, TZ, LD_LIBRARY_PATH, LC_ALL: 'C'}
}

/**
 * PostgreSQL refuses to start while the pid in a stale file belongs to any live process, unless that is its parent.
 * Naming ourselves, in place of removing the file, keeps its check that no orphaned session still uses the data.
 */
function disownStalePidFile(dataFolder: string): void {
  const file = join(dataFolder, PID_FILE)
  const content = readTextIfPresent(file)
  if (content === undefined) return
  if (/^-?\d+\n/.test(content)) writeFileSync(file, content.replace(/^-?\d+/, String(process.pid)))
  else rmSync(file)
}

/** After a reboot the pid may be another process's, so it counts only if that process names this cluster. */
function isServerOf({id}: Cluster, commandLine: string | undefined): boolean {
  return commandLine?.includes(`/${id} -c `) ?? false
}

async function commandLinesOf(pids: (number | undefined)[]): Promise<(string | undefined)[]> {
  if (process.platform === 'linux') return pids.map((pid) => (pid ? linuxCommandLine(pid) : undefined))
  if (!pids.some(Boolean)) return []
  const lines = (await runProgram('ps', ['-axww', '-o', 'pid=,command='])).stdout.split('\n')
  return pids.map((pid) => lines.find((line) => Number.parseInt(line, 10) === pid))
}

function linuxCommandLine(pid: number): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')
  } catch {
    return undefined // It has ended, or belongs to a user whose processes are hidden from us.
  }
}
