import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {PassThrough} from 'node:stream'
import {text} from 'node:stream/consumers'
import type Docker from 'dockerode'
import type {ToolResult} from '../../../../postgres/seed-target.ts'
import {writeFileAtomically} from '../../../../state/atomic-file.ts'
import {errorMessage} from '../../../../support/errors.ts'
import type {Reporter} from '../../../../support/reporter.ts'
import type {ServerUser} from '../../server-user.ts'
import {type Engine, ignoring, openEngine, refused} from './engine.ts'
import {ensureImage} from './image.ts'

const DATABASE_LABEL = 'pgbranch.database'
export const CLUSTER_LABEL = 'pgbranch.cluster'

/** The words of runc and of crun. */
const NO_SUCH_PROGRAM = /executable file.* not found/

export interface DockerSetup {
  image: string
  /** Marks the containers as this database's. */
  id: string
  /** A folder for the small files that containers need. */
  folder: string
  user: ServerUser
  reporter: Reporter
}

export interface ContainerSpec {
  command: string[]
  name?: string
  clusterId?: string
  /** Paths in the container, each with the path of this machine to mount there. */
  mounts?: Record<string, string>
  env?: Record<string, string>
  user?: ServerUser
  network?: string
  /** Published on loopback under the same number, so that one address works inside and out. */
  port?: number
}

/** The containers of one database. They run the image's programs directly, without its entry point. */
export class Containers {
  #engine: Promise<Engine> | undefined

  constructor(readonly setup: DockerSetup) {}

  async docker(): Promise<Docker> {
    return (await this.#open()).docker
  }

  async create({
    command,
    name,
    clusterId,
    mounts,
    env,
    user = this.setup.user,
    network,
    port,
  }: ContainerSpec): Promise<Docker.Container> {
    const {docker, needsKeepId} = await this.#open()
    const {image, id, reporter} = this.setup
    const {Config} = await ensureImage(docker, image, reporter)
    const bound = {...mounts, '/etc/passwd': this.#passwdFile(user)}
    const creating = docker.createContainer({
      name,
      Image: image,
      Entrypoint: command,
      Cmd: [],
      Env: Object.entries({LC_ALL: 'C', ...env}).map(([key, value]) => `${key}=${value}`),
      User: `${user.uid}:${user.gid}`,
      WorkingDir: '/',
      Labels: {[DATABASE_LABEL]: id, ...(clusterId && {[CLUSTER_LABEL]: clusterId})},
      StopSignal: 'SIGINT',
      Healthcheck: {Test: ['NONE']},
      ExposedPorts: port ? {[`${port}/tcp`]: {}} : undefined,
      HostConfig: {
        Mounts: Object.entries(bound).map(([Target, Source]) => ({Type: 'bind', Source, Target})),
        // Each volume that the image declares would otherwise become one that outlives a `docker rm`.
        Tmpfs: Object.fromEntries(Object.keys(Config.Volumes ?? {}).map((path) => [path, ''])),
        PortBindings: port ? {[`${port}/tcp`]: [{HostIp: '127.0.0.1', HostPort: String(port)}]} : undefined,
        NetworkMode: network,
        ShmSize: 2 ** 30,
        SecurityOpt: ['label=disable', 'no-new-privileges'],
        UsernsMode: needsKeepId ? 'keep-id' : undefined,
      },
    })
    return creating.catch((error: unknown) => Promise.reject(refused(errorMessage(error))))
  }

  /** Runs a program to its end in a container of its own. As in a shell, 127 means that the image lacks it. */
  async run(spec: ContainerSpec): Promise<ToolResult> {
    const container = await this.create({network: 'none', ...spec})
    try {
      const stream = await container.attach({stream: true, stdout: true, stderr: true})
      const both = new PassThrough()
      container.modem.demuxStream(stream, both, both)
      stream.on('close', () => both.end()).on('end', () => both.end())
      const refusal = await container.start().then(() => undefined, errorMessage)
      if (refusal && !NO_SUCH_PROGRAM.test(refusal)) throw refused(refusal)
      if (refusal) return {exitCode: 127, output: refusal}
      const [{StatusCode}, output] = await Promise.all([container.wait(), text(both)])
      return {exitCode: StatusCode, output: output.trim()}
    } finally {
      await this.remove(container.id)
    }
  }

  async list(options: {all: boolean}, ...labels: string[]): Promise<Docker.ContainerInfo[]> {
    const label = [`${DATABASE_LABEL}=${this.setup.id}`, ...labels]
    return (await this.docker()).listContainers({...options, filters: {label}})
  }

  async remove(id: string): Promise<void> {
    // 409: somebody else is removing it.
    await (await this.docker()).getContainer(id).remove({force: true, v: true}).catch(ignoring(404, 409))
  }

  #open(): Promise<Engine> {
    this.#engine ??= openEngine().catch((error: unknown) => {
      this.#engine = undefined // A long-lived server must find the engine once it is back.
      throw error
    })
    return this.#engine
  }

  /** PostgreSQL's programs look their user up, and the image does not know ours. */
  #passwdFile({uid, gid}: ServerUser): string {
    const file = join(this.setup.folder, `passwd-${uid}-${gid}`)
    if (!existsSync(file)) writeFileAtomically(file, `postgres:x:${uid}:${gid}::/tmp:/bin/sh\n`, {mode: 0o644})
    return file
  }
}
