import {createHash} from 'node:crypto'
import {existsSync} from 'node:fs'
import {homedir} from 'node:os'
import {join} from 'node:path'
import {PgbranchError} from '../../../../support/errors.ts'
import {readTextIfPresent} from '../../../../support/files.ts'

export const WITHOUT_DOCKER =
  'Or do without Docker: the embedded runtime needs nothing, and --bin-dir uses an installed PostgreSQL.'

export type EngineAddress = {socketPath: string} | {host: string; port: number}

/** The engine that the `docker` command would use. */
export function engineAddress(env: NodeJS.ProcessEnv = process.env): EngineAddress {
  const home = env.HOME ?? homedir()
  const url = env.DOCKER_HOST || contextUrl(env.DOCKER_CONFIG || join(home, '.docker'), env.DOCKER_CONTEXT)
  if (!url) {
    const usual = '/var/run/docker.sock'
    const podman = join(env.XDG_RUNTIME_DIR ?? '/run', 'podman/podman.sock')
    return {socketPath: [usual, join(home, '.docker/run/docker.sock'), podman].find(existsSync) ?? usual}
  }
  if (url.startsWith('unix://')) return {socketPath: url.slice('unix://'.length)}
  const [, host, port] = /^tcp:\/\/(localhost|127\.0\.0\.1):(\d+)\/?$/.exec(url) ?? []
  if (host) return {host, port: Number(port)}
  throw new PgbranchError(
    'DOCKER_REMOTE',
    `The Docker engine at ${url.replace(/\/\/.*@/, '//')} is remote, so it cannot mount the data on this machine.`,
    {suggestions: ['Choose a local one with DOCKER_HOST or `docker context use`.', WITHOUT_DOCKER]},
  )
}

function contextUrl(configFolder: string, chosen: string | undefined): string | undefined {
  const name = chosen || readJson<{currentContext?: string}>(join(configFolder, 'config.json'))?.currentContext
  if (!name || name === 'default') return undefined
  const meta = join(configFolder, 'contexts/meta', createHash('sha256').update(name).digest('hex'), 'meta.json')
  const url = readJson<{Endpoints?: {docker?: {Host?: string}}}>(meta)?.Endpoints?.docker?.Host
  if (url) return url
  throw new PgbranchError('DOCKER_UNAVAILABLE', `The current Docker context, "${name}", does not exist.`, {
    suggestions: ['Choose one that `docker context ls` shows, with `docker context use`.'],
  })
}

function readJson<T>(file: string): T | undefined {
  const text = readTextIfPresent(file)?.trim()
  try {
    return text ? JSON.parse(text) : undefined
  } catch (cause) {
    throw new PgbranchError('DOCKER_UNAVAILABLE', `Docker's file ${file} is not JSON.`, {
      suggestions: ['Fix it, or name the engine with DOCKER_HOST.'],
      cause,
    })
  }
}
