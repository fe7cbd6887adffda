import {rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import type {ClientTool, ToolResult} from '../../../../postgres/seed-target.ts'
import {type Check, checkThat} from '../../../../support/check.ts'
import {errorMessage, PgbranchError} from '../../../../support/errors.ts'
import {waitFor} from '../../../../support/wait.ts'
import {majorOf, PID_FILE, readPidFile} from '../../data-folder.ts'
import {currentUser, giveTo} from '../../server-user.ts'
import * as runtime from '../runtime.ts'
import {CLUSTER_LABEL, Containers, type DockerSetup} from './containers.ts'
import {ignoring} from './engine.ts'

const DATA = '/pgbranch/data'
const LOG = '/pgbranch/log'

/** Runs each cluster in a container that holds nothing of value, so one that is removed is simply made again. */
export class DockerRuntime implements runtime.Runtime {
  readonly image: string
  readonly #containers: Containers

  constructor(private readonly setup: DockerSetup) {
    this.image = setup.image
    this.#containers = new Containers(setup)
  }

  async prepare(needed?: number): Promise<number> {
    const where = `The image ${this.image}`
    const major = await this.#majorOf('postgres')
    if (!major) {
      throw new PgbranchError('IMAGE_WITHOUT_POSTGRES', `${where} has no "postgres" on its PATH.`, {
        suggestions: ['Name one that is built on the official image, as in: pgbranch init --image postgres:17'],
      })
    }
    runtime.assertSupported(major, where)
    if (needed && needed !== major) throw runtime.wrongMajor(where, major, needed, `--image postgres:${needed}`)
    return major
  }

  initdb({id, dataFolder}: runtime.Cluster, args: string[], passwordFile: string): Promise<ToolResult> {
    return this.#containers.run({
      clusterId: id,
      command: ['initdb', '-D', DATA, '--pwfile=/pgbranch/password', ...args],
      mounts: {[DATA]: dataFolder, '/pgbranch/password': passwordFile},
    })
  }

  runAlone({id, dataFolder}: runtime.Cluster, settings: runtime.ServerSettings, sqlFile: string): Promise<ToolResult> {
    const args = ['--single', '-j', '-D', DATA, ...runtime.settingArguments(settings), 'template1']
    giveTo(this.setup.user, sqlFile)
    return this.#containers.run({
      clusterId: id,
      command: ['/bin/sh', '-c', 'exec postgres "$@" </pgbranch/input', 'sh', ...args],
      mounts: {[DATA]: dataFolder, '/pgbranch/input': sqlFile},
    })
  }

  async start(cluster: runtime.Cluster, port: number, settings: runtime.ServerSettings): Promise<runtime.StartOutcome> {
    const {id, dataFolder, logFile} = cluster
    await this.#removeContainersOf(id)
    // No server has the folder, and in a container the stale pid could only mislead.
    rmSync(join(dataFolder, PID_FILE), {force: true})
    writeFileSync(logFile, '', {flag: 'a', mode: 0o600})
    giveTo(this.setup.user, logFile)
    const args = runtime.settingArguments({...settings, port: String(port), listen_addresses: '*'})
    const container = await this.#containers.create({
      name: containerName(id),
      clusterId: id,
      command: ['/bin/sh', '-c', `exec postgres "$@" >>${LOG} 2>&1`, 'sh', '-D', DATA, ...args],
      mounts: {[DATA]: dataFolder, [LOG]: logFile},
      port,
    })

    const refusal = await container.start().then(() => undefined, errorMessage)
    const hasExited = async (): Promise<boolean> => !(await container.inspect()).State.Running
    if (!refusal) await waitFor(() => readPidFile(dataFolder)?.ready || hasExited())
    if (!refusal && readPidFile(dataFolder)?.ready) return 'ready'

    await this.#containers.remove(container.id)
    if (/already (in use|allocated)/.test(refusal ?? '')) return 'port-taken'
    await this.prepare(majorOf(dataFolder)) // The image is the likeliest cause, and this names what is wrong with it.
    if (refusal) writeFileSync(logFile, `${refusal}\n`, {flag: 'a'})
    return 'exited'
  }

  async observe(clusters: runtime.Cluster[]): Promise<(runtime.RunningServer | undefined)[]> {
    const names = new Set((await this.#containers.list({all: false})).flatMap(({Names}) => Names))
    return clusters.map(({id, dataFolder}) =>
      names.has(`/${containerName(id)}`) ? (readPidFile(dataFolder) ?? {port: 0, ready: false}) : undefined,
    )
  }

  async stop(cluster: runtime.Cluster, mode: 'fast' | 'immediate'): Promise<void> {
    const [server] = await this.observe([cluster])
    if (server && mode === 'fast') {
      // The first process of a container ignores signals until it has set up their handlers.
      await waitFor(async () => (await this.observe([cluster]))[0]?.port !== 0)
      const container = (await this.#containers.docker()).getContainer(containerName(cluster.id))
      await container.kill({signal: runtime.STOP_SIGNALS.fast}).catch(ignoring(404, 409))
      await container.wait().catch(ignoring(404))
    }
    await this.#removeContainersOf(cluster.id)
  }

  async clientTool(name: string, cluster?: runtime.Cluster): Promise<ClientTool | undefined> {
    const major = await this.#majorOf(name)
    if (!major) return undefined
    const run: ClientTool['run'] = (args, {env, paths, reachesSource}) =>
      this.#containers.run({
        clusterId: cluster?.id,
        command: [name, ...args],
        env,
        mounts: Object.fromEntries(paths.map((path) => [path, path])),
        user: currentUser(),
        // In the cluster's network, a source on "localhost" would be the cluster's own container.
        network: cluster && !reachesSource ? `container:${containerName(cluster.id)}` : 'host',
      })
    return {major, run}
  }

  async tearDown(): Promise<void> {
    for (const {Id} of await this.#containers.list({all: true})) await this.#containers.remove(Id)
  }

  diagnose(major?: number): Promise<Check> {
    return checkThat(
      'runtime',
      async () => `PostgreSQL ${await this.prepare(major)} from the Docker image ${this.image}`,
    )
  }

  async #majorOf(program: string): Promise<number | undefined> {
    return runtime.parseMajor((await this.#containers.run({command: [program, '--version']})).output)
  }

  async #removeContainersOf(id: string): Promise<void> {
    for (const {Id} of await this.#containers.list({all: true}, `${CLUSTER_LABEL}=${id}`))
      await this.#containers.remove(Id)
  }
}

function containerName(clusterId: string): string {
  return `pgbranch-${clusterId}`
}
