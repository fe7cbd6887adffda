import {once} from 'node:events'
import {readFileSync} from 'node:fs'
import {createServer} from 'node:http'
import {text} from 'node:stream/consumers'
import {OpenAPIBackend} from 'openapi-backend'
import {parse} from 'yaml'
import {sharedPath} from '../../support/fixtures.ts'

/** Thrown by a handler to answer with an error. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers = {},
  ) {
    super(message)
  }
}

interface Fault {
  /** Matched against "METHOD /path". */
  on: RegExp
  /** Answer with this. Without it, the connection is cut. */
  refusal?: Refusal
  /** Do the work first, as a server does whose answer gets lost. */
  afterWork?: boolean
  times?: number
}

/**
 * Serves `handlers`, keyed by "METHOD /path" as the specification spells it. Each request and reply is checked against
 * the specification, and what does not conform is listed in `violations`. `amend` changes the specification where the
 * real server is known to differ from it.
 */
export async function serveApi({spec, basePath = '', handlers, errorBody, admit, amend = (_) => {}}) {
  const definition = trimmed(spec, Object.keys(handlers))
  amend(definition)
  const api = new OpenAPIBackend({definition, quick: true, apiRoot: basePath || '/', ajvOpts: {logger: false}})
  await api.init()
  const violations: string[] = []
  const requests: string[] = []
  const faults: Fault[] = []

  async function work(request, operation) {
    const {errors} = api.validator.validateRequest(request, operation)
    if (errors) violations.push(`${operation.operationId}: the request ${JSON.stringify(errors)}`)
    admit(request)
    return handlers[operation.operationId]({...api.router.parseRequest(request, operation), body: request.body})
  }

  async function answer(request, fault) {
    const operation = api.router.matchOperation(request)
    if (!operation) throw new Error('there is no such operation')
    let reply: [status: number, body?: unknown, headers?: object]
    try {
      if (!fault || fault.afterWork) reply = await work(request, operation)
      if (fault?.refusal) throw fault.refusal
      if (fault) return undefined
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      reply = [error.status, errorBody(error), error.headers]
    }
    const [status, body] = reply
    const declared = operation.responses[status] ?? operation.responses.default
    if (!declared && !fault) violations.push(`${operation.operationId}: the status ${status}`)
    if (Object.values(declared?.content ?? {}).some(({schema}) => schema)) {
      const {errors} = api.validator.validateResponse(JSON.parse(JSON.stringify(body)), operation, status)
      if (errors) violations.push(`${operation.operationId}: the reply ${JSON.stringify(errors)}`)
    }
    return reply
  }

  const server = createServer(async (incoming, response) => {
    const url = new URL(incoming.url, 'http://double')
    const line = `${incoming.method} ${url.pathname}`
    requests.push(line)
    const fault = faults.find(({on, times = 1}) => times > 0 && on.test(line))
    if (fault) fault.times = (fault.times ?? 1) - 1
    try {
      const content = await text(incoming)
      const {method, headers} = incoming
      const body = content ? JSON.parse(content) : undefined
      const reply = await answer({method, headers, path: url.pathname, query: url.search.slice(1), body}, fault)
      if (!reply) return void response.destroy()
      response.writeHead(reply[0], {'content-type': 'application/json', ...reply[2]}).end(JSON.stringify(reply[1]))
    } catch (error) {
      violations.push(`${line}: ${error.stack}`)
      response.writeHead(500).end()
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  return {
    url: `http://127.0.0.1:${server.address().port}${basePath}`,
    violations,
    requests,
    inject: (fault: Fault) => void faults.push(fault),
    clearFaults: () => void faults.splice(0),
    close: () => server.close().closeAllConnections(),
  }
}

/** Only the operations that the double has, which keeps loading quick. Each gets its key as its id. */
function trimmed(spec, keys) {
  const source = readFileSync(sharedPath('apis', spec), 'utf8')
  const whole = spec.endsWith('.json') ? JSON.parse(source) : parse(source)
  const paths = {}
  for (const key of keys) {
    const [method, path] = key.split(' ')
    const operation = whole.paths[path][method.toLowerCase()]
    const content = operation.requestBody?.content
    for (const media of [content, ...Object.values(operation.responses).map((reply) => reply.content)]) {
      // The validator looks at JSON only.
      if (media?.['*/*']) media['application/json'] = media['*/*']
    }
    paths[path] ??= {parameters: whole.paths[path].parameters ?? []}
    paths[path][method.toLowerCase()] = {...operation, operationId: key}
  }
  return {...whole, paths}
}
