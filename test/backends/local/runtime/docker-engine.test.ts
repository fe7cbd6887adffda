import {createServer} from 'node:http'
import {join} from 'node:path'
import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {Containers} from '../../../../src/backends/local/runtime/docker/containers.ts'
import {openEngine} from '../../../../src/backends/local/runtime/docker/engine.ts'
import {ensureImage} from '../../../../src/backends/local/runtime/docker/image.ts'
import {silentReporter} from '../../../../src/support/reporter.ts'
import {useRepo} from '../../../support/local.ts'

// A stand-in for what no real engine here can do: pull from a registry, run rootless, or be Podman.
describe('with a stand-in engine', () => {
  const repo = useRepo({init: false})
  const engine = {
    rootless: false,
    product: 'Engine',
    pullEvents: [],
    pulled: [],
    created: [],
    refuses: {},
    silent: false,
  }
  const server = createServer(async (request, response) => {
    const {pathname, searchParams} = new URL(request.url, 'http://engine')
    const answer = (body, status = 200) => response.writeHead(status).end(JSON.stringify(body))
    if (engine.silent) return
    if (engine.refuses[pathname]) return answer({message: engine.refuses[pathname]}, 500)
    if (pathname === '/containers/json') return answer([])
    if (pathname === '/version') return answer({Components: [{Name: engine.product}]})
    if (pathname === '/info') return answer({SecurityOptions: engine.rootless ? ['name=rootless'] : []})
    if (pathname === '/images/create') {
      engine.pulled.push(`${searchParams.get('fromImage')}:${searchParams.get('tag')}`)
      return response.end(engine.pullEvents.map((event) => `${JSON.stringify(event)}\r\n`).join(''))
    }
    if (pathname === '/containers/create') {
      engine.created.push(JSON.parse(Buffer.concat(await request.toArray())))
      return answer({Id: 'c'}, 201)
    }
    return engine.pulled.length > 0 ? answer({Config: {}}) : answer({message: 'no such image'}, 404)
  })
  const layer = (id, current, total) => ({id, status: 'Downloading', progressDetail: {current, total}})
  const initFailure = async (DOCKER_HOST) =>
    JSON.parse((await repo.run('pgbranch', ['init', '--backend', 'docker', '--json'], {env: {DOCKER_HOST}})).stdout)
      .error
  const containers = () =>
    new Containers({image: 'pg', id: 'x', folder: repo.folder, user: {uid: 1000, gid: 1000}, reporter: silentReporter})

  beforeAll(async () => {
    const socket = join(repo.sandbox.folder, 'sock')
    await new Promise((resolve) => server.listen(socket, resolve))
    process.env.DOCKER_HOST = `unix://${socket}`
  })
  afterAll(() => server.close())

  test('an error in the middle of a pull fails init, and the default image is postgres:17', async () => {
    engine.pullEvents = [layer('a', 1, 9), {error: 'unexpected EOF'}]
    const error = await initFailure(process.env.DOCKER_HOST)
    expect(error).toMatchObject({
      code: 'IMAGE_PULL_FAILED',
      message: 'Cannot pull the image postgres:17: unexpected EOF',
    })
  })

  test('a pull takes one tag, and reports the bytes of all layers', async () => {
    Object.assign(engine, {pulled: [], pullEvents: [layer('a', 1, 10), layer('b', 5, 20), layer('a', 10, 10)]})
    const seen = []
    const reporter = {...silentReporter, progress: (progress) => seen.push(progress)}
    await ensureImage(await containers().docker(), 'registry.example:5000/pg', reporter)
    expect(engine.pulled).toEqual(['registry.example:5000/pg:latest'])
    expect(seen.at(-1)).toMatchObject({bytes: 15, totalBytes: 30})
  })

  test.each([
    ['/containers/create', 'bind source path does not exist: /data/passwd'],
    ['/containers/c/start', 'Mounts denied: the path /data/passwd is not shared from the host'],
  ])("a refusal of %s is given in the engine's words, and not blamed on the image", async (path, reason) => {
    engine.refuses = {[path]: reason}
    const error = await initFailure(process.env.DOCKER_HOST)
    engine.refuses = {}
    expect(error).toMatchObject({code: 'DOCKER_FAILED', message: expect.stringContaining(reason)})
    expect(error.suggestions.join()).toContain('data root')
  })

  test('rootless Docker, a remote engine and a missing one each get their message', async () => {
    engine.rootless = true
    const hosts = [process.env.DOCKER_HOST, 'ssh://me@engine.invalid', `unix://${repo.folder}/none`]
    const errors = []
    for (const host of hosts) errors.push(await initFailure(host))
    expect(errors.map(({code}) => code)).toEqual(['DOCKER_ROOTLESS', 'DOCKER_REMOTE', 'DOCKER_UNAVAILABLE'])
    for (const {suggestions} of errors) expect(suggestions.join()).toMatch(/embedded runtime.*--bin-dir/)
  })

  test('an engine that takes connections and never answers is given up on', {timeout: 10_000}, async () => {
    engine.silent = true
    const failure = await openEngine(200).catch((error) => error)
    engine.silent = false
    expect(failure).toMatchObject({code: 'DOCKER_UNAVAILABLE'})
  })

  test("rootless Podman keeps the user's id", async () => {
    Object.assign(engine, {product: 'Podman Engine', created: []})
    await containers().create({command: ['postgres']})
    expect(engine.created).toMatchObject([{User: '1000:1000', HostConfig: {UsernsMode: 'keep-id'}}])
  })
})
