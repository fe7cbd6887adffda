import type Docker from 'dockerode'
import {errorCode, errorMessage, PgbranchError} from '../../../../support/errors.ts'
import {SECOND} from '../../../../support/units.ts'
import {engineAddress, WITHOUT_DOCKER} from './endpoint.ts'

/** Enough for a virtual machine to wake. One that hangs must not hold up Git for ever. */
const FIRST_ANSWER = 20 * SECOND

export interface Engine {
  docker: Docker
  /** Rootless Podman maps the user to root, unless a container asks to keep the user's id. */
  needsKeepId: boolean
}

/** Connects to the engine, and refuses one on which the data would not belong to the user. */
export async function openEngine(patience: number = FIRST_ANSWER): Promise<Engine> {
  const address = engineAddress()
  const {default: Client} = await import('dockerode')
  const docker = new Client(address)
  const where = 'socketPath' in address ? address.socketPath : `${address.host}:${address.port}`
  // A client of its own, as other calls rightly stay silent for as long as a restore takes.
  const probe = new Client({...address, timeout: patience})
  const [version, info] = await Promise.all([probe.version(), probe.info()]).catch((error: unknown) => {
    throw unreachable(where, error)
  })
  const isRootless = (info.SecurityOptions ?? []).some((option: string) => option.includes('name=rootless'))
  const isPodman = version.Components?.some(({Name}) => Name.startsWith('Podman'))
  if (!isRootless || isPodman) return {docker, needsKeepId: isRootless}
  throw new PgbranchError(
    'DOCKER_ROOTLESS',
    'Rootless Docker maps you to root inside a container, and PostgreSQL refuses to run as root.',
    {suggestions: ['Use an ordinary Docker engine, or Podman.', WITHOUT_DOCKER]},
  )
}

function unreachable(where: string, cause: unknown): PgbranchError {
  if (errorCode(cause) === 'EACCES') {
    return new PgbranchError('DOCKER_DENIED', `You may not use the Docker engine's socket, ${where}.`, {
      suggestions: ['Join its group, then log in again: sudo usermod -aG docker "$USER"', WITHOUT_DOCKER],
      cause,
    })
  }
  return new PgbranchError(
    'DOCKER_UNAVAILABLE',
    `No Docker engine answers at ${where} (${errorCode(cause) ?? errorMessage(cause)}).`,
    {
      suggestions: ['Start or restart Docker, or name its socket with DOCKER_HOST.', WITHOUT_DOCKER],
      cause,
    },
  )
}

/** The engine would not make or start a container. Most often it cannot see a folder that is to be mounted. */
export function refused(reason: string): PgbranchError {
  return new PgbranchError('DOCKER_FAILED', `Docker did not run the container: ${reason.trim()}`, {
    suggestions: [
      'If the engine runs in a virtual machine, or pgbranch in a container, both must see the data root and PGBRANCH_HOME at the same paths.',
      WITHOUT_DOCKER,
    ],
  })
}

/** A `catch` handler that lets the given HTTP statuses of the engine pass. */
export function ignoring(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof Object && 'statusCode' in error && statuses.includes(Number(error.statusCode)))
      return undefined
    throw error
  }
}
