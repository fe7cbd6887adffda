import {randomUUID} from 'node:crypto'
import {Refusal, serveApi} from '../remote/api-double.ts'

const PROJECT = 'quiet-lake-1'
const TOKEN = 'napi_secret0123456789'
const PAGE_SIZE = 3
const OPERATION_MS = 40
const RATE_LIMIT_EVERY = 23

/** Neon, with short pages, operations that take time and lock the project, a rate limit, and endpoints that sleep. */
export async function startNeon(storage) {
  const branches = new Map()
  const operations = new Map()
  const quirks = {failOperations: false, defaultBranch: 'production'}
  let serial = 0
  let changing = false
  let requests = 0

  const at = new Date().toISOString()
  const times = {created_at: at, updated_at: at}
  const usage = {cpu_used_sec: 0, compute_time_seconds: 0, active_time_seconds: 0, written_data_bytes: 0}
  const isReady = ({readyAt}) => Date.now() >= readyAt
  const childrenOf = ({id}) => [...branches.values()].filter(({parentId}) => parentId === id)

  const branchView = (branch) => ({
    ...{id: branch.id, project_id: PROJECT, parent_id: branch.parentId, name: branch.name},
    default: branch.name === quirks.defaultBranch,
    ...{current_state: isReady(branch) ? 'ready' : 'init', state_changed_at: at, logical_size: 7_500_000},
    ...{creation_source: 'console', protected: false, data_transfer_bytes: 0, ...usage, ...times},
  })
  const endpointView = (branch) => ({
    ...{id: `ep-${branch.id}`, project_id: PROJECT, branch_id: branch.id, type: 'read_write', host: '127.0.0.1'},
    ...{current_state: branch.idle ? 'idle' : isReady(branch) ? 'active' : 'init', region_id: 'aws-us-east-2'},
    ...{autoscaling_limit_min_cu: 1, autoscaling_limit_max_cu: 1, settings: {}, provisioner: 'k8s-pod', ...times},
    ...{pooler_enabled: false, pooler_mode: 'transaction', disabled: false, passwordless_access: false},
    ...{creation_source: 'console', proxy_host: '127.0.0.1', suspend_timeout_seconds: 0},
  })
  const operationView = ({id, action, doneAt, fails}) => ({
    ...{id, project_id: PROJECT, action, failures_count: 0, total_duration_ms: 0, ...times},
    ...(Date.now() < doneAt
      ? {status: 'running'}
      : fails
        ? {status: 'failed', error: 'no room'}
        : {status: 'finished'}),
  })

  function begin(...actions) {
    return actions.map((action) => {
      const operation = {id: randomUUID(), action, doneAt: Date.now() + OPERATION_MS, fails: quirks.failOperations}
      operations.set(operation.id, operation)
      return operationView(operation)
    })
  }

  const exclusively = (handler) => async (request) => {
    if (changing || [...operations.values()].some(({doneAt}) => Date.now() < doneAt)) {
      throw new Refusal(423, 'project already has running conflicting operations')
    }
    changing = true
    try {
      return await handler(request)
    } finally {
      changing = false
    }
  }

  function find(id) {
    if (!branches.has(id)) throw new Refusal(404, 'branch not found')
    return branches.get(id)
  }

  async function add(name, parent?, {data = undefined, endpoint = true} = {}) {
    if ([...branches.values()].some((branch) => branch.name === name)) throw new Refusal(409, 'branch already exists')
    const login = {database: 'neondb', user: 'neondb_owner', password: parent?.password ?? 'np$ss/w@rd'}
    const branch = {id: `br-${++serial}`, name, parentId: parent?.id, ...login, idle: false}
    branch.data = data ?? (await storage.copy(parent?.data))
    branch.readyAt = Date.now() + OPERATION_MS
    branch.admit = () => {
      branch.idle = false
      return Date.now() >= branch.readyAt + 2 * OPERATION_MS
    }
    if (endpoint) branch.gate = await storage.serve(branch, {tls: true})
    branches.set(branch.id, branch)
    return branch
  }

  const project = '/projects/{project_id}'
  const withEndpoints = (list) => ({endpoints: list.filter(({gate}) => gate).map(endpointView)})
  const handlers = {
    [`GET ${project}/branches`]: ({query}) => {
      const matching = [...branches.values()].filter(({name}) => name.includes(query.search ?? ''))
      const rest = matching.filter(({id}) => Number(id.slice(3)) > Number(query.cursor ?? 0))
      const page = rest.slice(0, PAGE_SIZE)
      return [200, {branches: page.map(branchView), annotations: {}, pagination: {next: page.at(-1)?.id.slice(3)}}]
    },
    [`POST ${project}/branches`]: exclusively(async ({body}) => {
      const branch = await add(body.branch.name, find(body.branch.parent_id), {endpoint: body.endpoints?.length > 0})
      const started = begin('create_branch', 'start_compute')
      return [
        201,
        {branch: branchView(branch), ...withEndpoints([branch]), operations: started, roles: [], databases: []},
      ]
    }),
    [`GET ${project}/branches/{branch_id}`]: ({params: {branch_id: id}}) => [
      200,
      {branch: branchView(find(id)), annotation: {object: {type: 'console/branch', id}, value: {}}},
    ],
    [`DELETE ${project}/branches/{branch_id}`]: exclusively(({params}) => {
      const branch = branches.get(params.branch_id)
      if (!branch) return [204]
      if (!branch.parentId || childrenOf(branch).length > 0) throw new Refusal(422, 'the branch cannot be deleted')
      branch.gate?.close()
      branches.delete(branch.id)
      return [200, {branch: branchView(branch), operations: begin('delete_timeline')}]
    }),
    [`POST ${project}/branches/{branch_id}/restore`]: exclusively(async ({params, body}) => {
      const [branch, source] = [find(params.branch_id), find(body.source_branch_id)]
      const children = childrenOf(branch)
      if (children.length > 0 && !body.preserve_under_name) throw new Refusal(400, 'preserve_under_name is required')
      if (body.preserve_under_name) {
        const holder = await add(body.preserve_under_name, find(branch.parentId), {data: branch.data, endpoint: false})
        for (const child of children) child.parentId = holder.id
      }
      Object.assign(branch, {data: await storage.copy(source.data), parentId: source.id, password: randomUUID()})
      branch.gate.endSessions()
      return [200, {branch: branchView(branch), operations: begin('create_branch')}]
    }),
    [`GET ${project}/branches/{branch_id}/databases`]: ({params}) => {
      const {id, database, user} = find(params.branch_id)
      return [200, {databases: [{id: 1, branch_id: id, name: database, owner_name: user, ...times}]}]
    },
    [`GET ${project}/branches/{branch_id}/endpoints`]: ({params}) => [200, withEndpoints([find(params.branch_id)])],
    [`GET ${project}/endpoints`]: () => [200, withEndpoints([...branches.values()])],
    [`POST ${project}/endpoints/{endpoint_id}/suspend`]: exclusively(({params}) => {
      const branch = Object.assign(find(params.endpoint_id.slice(3)), {idle: true})
      branch.gate.endSessions()
      return [200, {endpoint: endpointView(branch), operations: begin('suspend_compute')}]
    }),
    [`GET ${project}/connection_uri`]: ({query}) => {
      const {gate, user, password, database} = find(query.branch_id)
      if (!gate || query.role_name !== user || query.database_name !== database) throw new Refusal(404, 'not found')
      const login = `${user}:${encodeURIComponent(password)}`
      return [200, {uri: `postgresql://${login}@127.0.0.1:${gate.port}/${database}?sslmode=require`}]
    },
    [`GET ${project}/operations/{operation_id}`]: ({params}) => [
      200,
      {operation: operationView(operations.get(params.operation_id))},
    ],
  }

  const api = await serveApi({
    spec: 'neon.openapi.json',
    basePath: '/api/v2',
    handlers,
    errorBody: ({message}) => ({code: '', message, request_id: randomUUID()}),
    admit({headers: {authorization}, path}) {
      if (authorization !== `Bearer ${TOKEN}`) throw new Refusal(401, `"${authorization}" does not pass authentication`)
      if (!path.includes(`/projects/${PROJECT}/`)) throw new Refusal(404, 'project not found')
      if (++requests % RATE_LIMIT_EVERY === 0) throw new Refusal(429, 'too many requests')
    },
  })
  const root = await add('production')
  const named = (name) => [...branches.values()].find((branch) => branch.name === name)

  return {
    ...api,
    quirks,
    env: {NEON_API_KEY: TOKEN, NEON_PROJECT_ID: PROJECT, NEON_BASE_URL: api.url},
    root: {name: root.name, sql: (sql) => storage.sql(root.data, sql)},
    names: () => [...branches.values()].map(({name}) => name),
    addBranch: (name, parent) => add(name, named(parent)),
    deleteBranch: (name) => branches.delete(named(name).id),
    rename: (name, to) => Object.assign(named(name), {name: to}),
  }
}
