import {createHmac, randomBytes} from 'node:crypto'
import type {BranchRecord, Catalog} from '../../state/catalog-schema.ts'
import {errorCode, errorMessage, PgbranchError} from '../../support/errors.ts'
import {HOUR, SECOND} from '../../support/units.ts'
import {type ConnectedBranch, connectBranch} from '../../workflows/branches/connect.ts'
import {lookUp, mainBranch} from '../../workflows/branches/find.ts'
import type {Database} from '../../workflows/database.ts'
import type {ProxyApi, Remote, Route, RouteRequest, RouterApi} from '../channel.ts'
import {frontingOf, type ServerContext} from '../context.ts'
import type {Creator} from '../creator.ts'
import {makeVerifier} from '../proxy/scram.ts'
import {Recent} from '../recent.ts'
import {verifiersOf} from '../surveys.ts'
import {type Destination, parseUserName} from './user-name.ts'
import {currentBranches} from './worktrees.ts'

/** Tells the proxy what a user name stands for. A burst of connections shares one answer, and one write of the catalog. */
export class Router implements RouterApi {
  readonly #saltKey = randomBytes(32)
  readonly #owner = new Recent<{user: string; password?: string}>(5 * SECOND)
  readonly #ownerVerifier = new Recent<string>(HOUR)
  readonly #verifiers = new Recent<Record<string, string>>(0)
  readonly #creations = new Recent<unknown>(0)
  readonly #connections = new Recent<ConnectedBranch>(SECOND)
  #told = ''

  constructor(
    private readonly context: ServerContext,
    private readonly creator: Creator,
    private readonly proxy: Remote<ProxyApi>,
  ) {}

  async verifier(userName: string): Promise<string> {
    const owner = await this.#getOwner().catch(this.#hideFailure)
    const {role, destination} = parseUserName(userName, owner.user)
    const salt = createHmac('sha256', this.#saltKey).update(role).digest().subarray(0, 16)
    if (role === owner.user) {
      return this.#ownerVerifier.get(`${role}\0${owner.password}`, () => makeVerifier(owner.password, salt))
    }
    const verifiers = await this.#verifiersAt(destination).catch(this.#hideFailure)
    // An unknown role gets the same exchange, and fails where a wrong password does.
    return (Object.hasOwn(verifiers, role) && verifiers[role]) || makeVerifier(undefined, salt)
  }

  async route(request: RouteRequest): Promise<Route> {
    const owner = await this.#getOwner()
    const {role, destination} = parseUserName(request.user, owner.user)
    const database = await this.context.open()
    const {branch, connection} = await this.#reach(database, destination, request.afresh).catch((error: unknown) => {
      this.warn(`${JSON.stringify(request.user)} was refused: ${errorMessage(error)}`)
      throw error
    })
    const catalog = database.catalog.read()
    const {database: wanted = connection.database} = request
    // Given no database, libpq asks for one that has the user's name.
    const meansBranch =
      (wanted === request.user && wanted !== role) || catalog.branches.some(({address}) => address.database === wanted)
    const route = {
      connection: {
        ...connection,
        database: meansBranch ? connection.database : wanted,
        ...(role !== owner.user && {user: role, password: undefined}),
      },
    }
    if ('branch' in destination) return route
    const {worktreeId = database.project.repository.worktreeId} = destination
    const isStillCurrent = this.tellCurrentBranches(database).get(worktreeId)?.id === branch.id
    return isStillCurrent ? {...route, follows: {worktreeId, branchId: branch.id}} : this.route(request)
  }

  warn(message: string): void {
    this.context.project.reporter.warn(message)
  }

  /** Lets the proxy close the sessions that a checkout has left behind. It hears of a change before any route to it. */
  tellCurrentBranches(database: Database): Map<string, BranchRecord> {
    const current = currentBranches(database, database.catalog.read())
    const ids = Object.fromEntries([...current].map(([worktreeId, {id}]) => [worktreeId, id]))
    if (JSON.stringify(ids) !== this.#told) void this.proxy.follow(ids)
    this.#told = JSON.stringify(ids)
    return current
  }

  async #verifiersAt(destination: Destination): Promise<Record<string, string>> {
    const database = await this.context.open()
    const catalog = database.catalog.read()
    const branch = branchAt(destination, database, catalog) ?? mainBranch(catalog)
    return this.#verifiers.get(branch.copy, () => verifiersOf(database, branch))
  }

  /** A client that has given no password yet learns nothing of the hosts and paths behind us. */
  readonly #hideFailure = (cause: unknown): never => {
    this.warn(`A password could not be checked: ${errorMessage(cause)}`)
    throw new PgbranchError('SERVER_UNREACHABLE', 'Passwords cannot be checked just now.', {
      suggestions: ['The log of `pgbranch serve` has the cause.'],
    })
  }

  #getOwner(): Promise<{user: string; password?: string}> {
    return this.#owner.get('', async () => (await frontingOf(await this.context.open())).owner())
  }

  async #reach(database: Database, destination: Destination, afresh: boolean): Promise<ConnectedBranch> {
    const branch = branchAt(destination, database, database.catalog.read())
    if (branch) {
      const key = `${branch.id} ${branch.copy} ${JSON.stringify(branch.address)}`
      if (afresh) this.#connections.forget(key)
      return this.#connections.get(key, () => connectBranch(database, branch.name))
    }
    if (!('branch' in destination)) {
      throw new PgbranchError('WORKTREE_NOT_FOUND', 'The worktree that this address follows no longer exists.', {
        suggestions: ['Run `pgbranch switch` in the worktree that you mean, to renew its {proxy_url}.'],
      })
    }
    await this.#creations.get(destination.branch, () => this.#create(destination))
    return this.#reach(database, destination, afresh)
  }

  async #create({branch: name, gitref}: {branch: string; gitref?: string}): Promise<void> {
    try {
      await this.creator.create(await this.context.openAfterGit(), name, {gitref})
    } catch (error) {
      // A command or a rename was first, which serves the client as well.
      if (errorCode(error) !== 'BRANCH_EXISTS') throw error
    }
  }
}

function branchAt(destination: Destination, database: Database, catalog: Catalog): BranchRecord | undefined {
  if ('branch' in destination) return lookUp(database, catalog, destination.branch)
  return currentBranches(database, catalog).get(destination.worktreeId ?? database.project.repository.worktreeId)
}
