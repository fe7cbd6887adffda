import {Refusal, serveApi} from '../remote/api-double.ts'

const TOKEN = 'dblab-secret0123456789'
const STEP_MS = 60
const LONGEST_LEASE_MINUTES = 10_080
const CODES = {400: 'BAD_REQUEST', 401: 'UNAUTHORIZED', 404: 'NOT_FOUND'}

const stamp = () => new Date().toISOString().replace(/\D/g, '').slice(0, 14)

/** DBLab Engine 4.1: snapshots named by the second, leases, 500 for a missing clone, and deletes that take children. */
export async function startDbLab(storage) {
  const first = {id: `pool@snapshot_${stamp()}`, data: await storage.copy()}
  /** Each has its `head` snapshot and the `start` that it was made from. */
  const branches = new Map([['main', {head: first}]])
  const clones = new Map()
  const quirks = {failClones: false}
  const byId = new Map([[first.id, first]])

  const historyOf = (snapshot) => (snapshot ? [snapshot, ...historyOf(snapshot.parent)] : [])
  const codeOf = (clone) => (Date.now() < clone.until ? clone.pending : clone.fails ? 'FATAL' : 'OK')
  const pend = (clone, pending) => Object.assign(clone, {pending, until: Date.now() + STEP_MS})

  function view(clone) {
    const code = codeOf(clone)
    const address = code === 'OK' ? {host: 'localhost', port: String(clone.gate.port)} : {host: '', port: ''}
    return {
      ...{id: clone.id, branch: clone.branch, snapshot: {id: clone.snapshot.id}, deleteAt: null},
      ...{protected: clone.protectedTill !== undefined, protectedTill: clone.protectedTill?.toISOString()},
      status: {code, message: code === 'FATAL' ? 'no free port' : 'Clone is being processed or ready.'},
      db: {...address, username: clone.user, password: '', dbName: clone.database},
      metadata: {logicalSize: 7_500_000, maxIdleMinutes: 120},
    }
  }

  function protect(clone, request) {
    const minutes = Math.min((request.protectionDurationMinutes ?? 1440) || Infinity, LONGEST_LEASE_MINUTES)
    clone.protectedTill = request.protected ? new Date(Date.now() + minutes * 60_000) : undefined
  }

  function cloneOf(id, status, message = 'clone not found') {
    if (!clones.has(id)) throw new Refusal(status, message)
    return clones.get(id)
  }

  function branchOf(name) {
    if (!branches.has(name)) throw new Refusal(400, `branch not found: ${name}`)
    return branches.get(name)
  }

  function addBranch(name, start) {
    if (!/^\w[\w-]*$/.test(name)) throw new Refusal(400, 'the branch name is not valid')
    if (branches.has(name)) throw new Refusal(400, `branch '${name}' already exists`)
    branches.set(name, {head: start, start})
  }

  async function snapshotClone({cloneID}) {
    const clone = cloneOf(cloneID, 400)
    const id = `pool/branch/${clone.branch}/${clone.id}/r0@${stamp()}`
    if (byId.has(id)) throw new Refusal(400, `cannot create snapshot '${id}': dataset already exists`)
    byId.set(id, undefined)
    const branch = branchOf(clone.branch)
    branch.head = {id, data: await storage.copy(clone.data), parent: branch.head}
    byId.set(id, branch.head)
    clone.snapshot = branch.head
    return id
  }

  function removeClone(id) {
    clones.get(id)?.gate.close()
    clones.delete(id)
  }

  /** The parent is known only while its head is still the snapshot that the child started from. */
  const parentOf = (name, {start}) =>
    [...branches].find(([other, {head}]) => other !== name && head === start)?.[0] ?? '-'

  const handlers = {
    'GET /branches': () => [
      200,
      [...branches].map(([name, branch]) => ({
        ...{name, parent: parentOf(name, branch)},
        ...{snapshotID: branch.head.id, dataStateAt: stamp()},
      })),
    ],
    'POST /branch': ({body}) => {
      addBranch(body.branchName, body.snapshotID ? byId.get(body.snapshotID) : branchOf(body.baseBranch).head)
      return [200, {name: body.branchName}]
    },
    'POST /branch/snapshot': async ({body}) => [200, {snapshotID: await snapshotClone(body)}],
    'GET /branch/{branchName}/log': ({params}) => [
      200,
      historyOf(branchOf(params.branchName).head).map(({id, parent}) => ({id, parent: parent?.id ?? '-'})),
    ],
    'DELETE /branch/{branchName}': ({params: {branchName: name}}) => {
      branchOf(name)
      const rests = (snapshot) => historyOf(snapshot).some(({id}) => id.startsWith(`pool/branch/${name}/`))
      const inUse = [...clones.values()].some((clone) => clone.branch === name || rests(clone.snapshot))
      if (name === 'main' || inUse) throw new Refusal(400, `cannot delete branch "${name}": it has clones`)
      for (const [other, {head}] of branches) if (other === name || rests(head)) branches.delete(other)
      return [200, {status: 'OK', message: 'Deleted branch'}]
    },
    'GET /clones': () => [200, [...clones.values()].map(view)],
    'POST /clone': async ({body: {id, branch, db, ...protection}}) => {
      if (clones.has(id)) throw new Refusal(400, `clone with ID "${id}" already exists`)
      if (db.password.length * Math.log2(36) < 60) throw new Refusal(400, 'password validation: insecure password')
      const {head: snapshot} = branchOf(branch ?? 'main')
      const clone = {id, branch, snapshot, user: db.username, password: db.password, database: db.db_name}
      Object.assign(clone, {data: await storage.copy(snapshot.data), fails: quirks.failClones})
      clone.admit = () => codeOf(clone) === 'OK'
      clone.gate = await storage.serve(clone, {tls: false})
      protect(pend(clone, 'CREATING'), protection)
      clones.set(id, clone)
      return [201, view(clone)]
    },
    'GET /clone/{id}': ({params}) => [200, view(cloneOf(params.id, 404, 'Requested object does not exist.'))],
    'PATCH /clone/{id}': ({params, body}) => {
      protect(cloneOf(params.id, 500), body)
      return [200, view(clones.get(params.id))]
    },
    'POST /clone/{id}/reset': async ({params, body}) => {
      const clone = cloneOf(params.id, 500)
      clone.snapshot = byId.get(body?.snapshotID) ?? clone.snapshot
      clone.data = await storage.copy(clone.snapshot.data)
      pend(clone, 'RESETTING').gate.endSessions()
      return [200]
    },
    'DELETE /clone/{id}': ({params}) => {
      const clone = cloneOf(params.id, 500)
      if (clone.protectedTill && !clone.fails) throw new Refusal(500, 'clone is protected')
      Object.assign(clone, {pending: 'DELETING', until: Infinity})
      setTimeout(() => removeClone(clone.id), STEP_MS)
      return [200]
    },
  }

  const api = await serveApi({
    spec: 'dblab.openapi.yaml',
    handlers,
    errorBody: ({status, message}) => ({code: CODES[status] ?? 'INTERNAL_ERROR', message}),
    admit({headers: {'verification-token': token}}) {
      if (token !== TOKEN) throw new Refusal(401, `Check your verification token, "${token}".`)
    },
    amend({paths, components: {schemas}}) {
      schemas.Clone.properties.deleteAt.nullable = true
      delete schemas.Branch.properties.dataStateAt.format
      const error = paths['/clone/{id}'].get.responses[404]
      for (const operation of Object.values(paths).flatMap(Object.values)) {
        if (operation.responses) operation.responses = {400: error, 401: error, 500: error, ...operation.responses}
      }
    },
  })

  return {
    ...api,
    quirks,
    clones,
    reap: removeClone,
    env: {DBLAB_AUTH_TOKEN: TOKEN, DBLAB_API_URL: api.url},
    root: {name: 'main', sql: (sql) => storage.sql(branchOf('main').head.data, sql)},
    names: () => [...new Set([...branches.keys(), ...clones.keys()])],
    async addBranch(name, parent) {
      // A teammate's branch rests on its parent only once that has a snapshot of its own.
      if (clones.has(parent)) await snapshotClone({cloneID: parent}).catch(() => {})
      addBranch(name, branchOf(parent).head)
    },
    deleteBranch(name) {
      removeClone(name)
      branches.delete(name)
    },
  }
}
