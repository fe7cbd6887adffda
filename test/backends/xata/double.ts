import {randomUUID} from 'node:crypto'
import {Refusal, serveApi} from '../remote/api-double.ts'

const TOKEN = 'xau_secret0123456789'
const PROJECT = '/organizations/{organizationID}/projects/{projectID}'

/** How a new branch reads before it is healthy. */
const FIRST_STATES = ['HIBERNATED', 'FAULT']

/** Xata, which guards nothing, reports odd states at first, and is slow with credentials. */
export async function startXata(storage) {
  const branches = new Map()
  /** `newerServer`: the address comes with the credentials. `stuck`: new branches never get healthy. */
  const quirks = {newerServer: false, stuck: false}
  const at = new Date().toISOString()

  const addressOf = ({gate, password}) => `postgresql://xata:${password}@127.0.0.1:${gate.port}/xata`
  const summary = ({id, name, parentID}) => ({
    ...{id, name, parentID, region: 'us-east-1', publicAccess: true, backupsEnabled: false},
    ...{createdAt: at, updatedAt: at},
  })

  function details(branch) {
    const state = branch.stuck ? 'FAULT' : (branch.states.shift() ?? (branch.hibernated ? 'HIBERNATED' : 'HEALTHY'))
    const instances = {instanceCount: 1, instanceReadyCount: 1, instances: []}
    return {
      ...summary(branch),
      status: {status: 'Cluster in healthy state', statusType: `STATUS_TYPE_${state}`, ...instances},
      connectionString: quirks.newerServer ? null : `${addressOf(branch)}?sslmode=require`,
      scaleToZero: {enabled: false, inactivityPeriodMinutes: 30},
      configuration: {region: 'us-east-1', instanceType: 'xata.micro', image: 'postgres:17', replicas: 0},
    }
  }

  function find(id) {
    if (!branches.has(id)) throw new Refusal(404, `Branch with ID [${id}]: not found`)
    return branches.get(id)
  }

  const named = (name) => [...branches.values()].find((branch) => branch.name === name)

  async function add(name, parent?, states = []) {
    if (named(name)) throw new Refusal(409, 'a branch with this name exists')
    const branch = {id: randomUUID().slice(0, 8), name, parentID: parent?.id ?? null, states, stuck: quirks.stuck}
    Object.assign(branch, {database: 'xata', user: 'xata', password: randomUUID(), hasCredentials: !parent})
    branch.admit = () => !branch.hibernated && branch.states.length === 0
    branch.data = await storage.copy(parent?.data)
    branch.gate = await storage.serve(branch, {tls: true})
    branches.set(branch.id, branch)
    return branch
  }

  const handlers = {
    [`GET ${PROJECT}/branches`]: () => [200, {branches: [...branches.values()].map(summary)}],
    [`POST ${PROJECT}/branches`]: async ({body}) => {
      const parent = find(body.parentID)
      if (!parent.admit()) throw new Refusal(412, 'the parent branch is not healthy')
      return [201, summary(await add(body.name, parent, [...FIRST_STATES]))]
    },
    [`GET ${PROJECT}/branches/{branchID}`]: ({params}) => [200, details(find(params.branchID))],
    [`PATCH ${PROJECT}/branches/{branchID}`]: ({params, body}) => {
      const branch = find(params.branchID)
      branch.contested = !branch.contested
      if (branch.contested) throw new Refusal(409, 'the branch is being changed')
      Object.assign(branch, {hibernated: body.hibernate, states: ['TRANSIENT']})
      if (body.hibernate) branch.gate.endSessions()
      return [200, summary(branch)]
    },
    [`DELETE ${PROJECT}/branches/{branchID}`]: ({params}) => {
      const {id, name, gate, parentID} = find(params.branchID)
      if (!parentID || [...branches.values()].some((other) => other.parentID === id)) {
        api.violations.push(`"${name}" was deleted, though it is a root or a parent`)
      }
      gate.close()
      branches.delete(id)
      return [204]
    },
    [`GET ${PROJECT}/branches/{branchID}/credentials`]: ({params, query}) => {
      const branch = find(params.branchID)
      if (query.username !== 'xata') throw new Refusal(400, 'invalid username')
      if (!branch.hasCredentials) {
        branch.hasCredentials = true
        throw new Refusal(404, 'credentials not found')
      }
      const address = {
        hostname: '127.0.0.1',
        port: branch.gate.port,
        dbname: 'xata',
        connectionString: addressOf(branch),
      }
      return [200, {username: 'xata', password: branch.password, ...(quirks.newerServer && address)}]
    },
  }

  const api = await serveApi({
    spec: 'xata.openapi.json',
    handlers,
    errorBody: ({message}) => ({id: randomUUID(), message}),
    admit({headers: {authorization}, path}) {
      if (authorization !== `Bearer ${TOKEN}`) throw new Refusal(401, `invalid API key in "${authorization}"`)
      if (!path.startsWith('/organizations/acme/projects/prj_1/')) throw new Refusal(404, 'project not found')
    },
    // The validator cannot follow a discriminator's mapping. `oneOf` decides the same without it.
    amend: ({components}) => delete components.schemas.BranchCreationDetails.discriminator,
  })
  const root = await add('main')

  return {
    ...api,
    quirks,
    env: {XATA_API_KEY: TOKEN, XATA_ORGANIZATION_ID: 'acme', XATA_PROJECT_ID: 'prj_1', XATA_BASE_URL: api.url},
    root: {name: root.name, sql: (sql) => storage.sql(root.data, sql)},
    names: () => [...branches.values()].map(({name}) => name),
    addBranch: (name, parent?) => add(name, named(parent)),
    deleteBranch: (name) => branches.delete(named(name).id),
    rename: (name, to) => Object.assign(named(name), {name: to}),
  }
}
