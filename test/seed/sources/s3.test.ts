import {randomBytes} from 'node:crypto'
import {createServer, request} from 'node:http'
import {join} from 'node:path'
import {gzipSync} from 'node:zlib'
import S3rver from 's3rver'
import {afterAll, beforeAll, beforeEach, expect, test, vi} from 'vitest'
import {sleep} from '../../../src/support/wait.ts'
import {useSeeder} from '../../support/seeder.ts'

const seeder = useSeeder()
let s3
let s3Port
let proxy
/** What the proxy before s3rver does to downloads: ends each after so many bytes, and then calls `onCut`. */
let fault
let requests

const put = (key, body) => fetch(`http://127.0.0.1:${s3Port}/dumps/${encodeURI(key)}`, {method: 'PUT', body})
const dumpOf = (value) => `CREATE TABLE t AS SELECT '${value}' AS a;`
const ROWS = randomBytes(200_000).toString('hex').match(/.{80}/g)
const LARGE = gzipSync(`CREATE TABLE t (a text); COPY t FROM stdin;\n${ROWS.join('\n')}\n\\.\n`)

function forward(incoming, outgoing) {
  requests.push(incoming)
  const {method, headers, url} = incoming
  request({host: '127.0.0.1', port: s3Port, method, headers, path: url}, async (reply) => {
    const body = Buffer.concat(await reply.toArray())
    outgoing.writeHead(reply.statusCode, reply.headers)
    if (!fault || body.length <= fault.after) return outgoing.end(body)
    const {after, onCut} = fault // The test may be over by the time that `onCut` is.
    await onCut?.()
    outgoing.write(body.subarray(0, after), () => outgoing.socket.end())
  }).end()
}

/** s3rver's own continuation tokens need a cipher that Node no longer has, so the proxy pages its full listing. */
async function listOneAPage(incoming, outgoing) {
  requests.push(incoming)
  const query = new URL(incoming.url, 'http://127.0.0.1').searchParams
  const listing = await (await fetch(`http://127.0.0.1:${s3Port}/dumps?prefix=${query.get('prefix')}`)).text()
  const objects = listing.match(/<Contents>.*?<\/Contents>/gs) ?? []
  const index = Number(query.get('continuation-token'))
  const next = index + 1 < objects.length ? `<NextContinuationToken>${index + 1}</NextContinuationToken>` : ''
  outgoing.end(`<ListBucketResult>${objects[index] ?? ''}${next}</ListBucketResult>`)
}

beforeAll(async () => {
  const {folder, freePort} = seeder.sandbox
  s3Port = freePort()
  const options = {address: '127.0.0.1', port: s3Port, silent: true, directory: join(folder, 's3')}
  s3 = new S3rver({...options, configureBuckets: [{name: 'dumps'}]})
  await s3.run()
  const port = freePort()
  proxy = createServer((incoming, outgoing) =>
    (incoming.url.includes('list-type') ? listOneAPage : forward)(incoming, outgoing),
  )
  await new Promise((resolve) => proxy.listen(port, '127.0.0.1', resolve))
  for (const name of Object.keys(process.env))
    if (/^AWS_(?!EC2_METADATA_DISABLED)/.test(name)) vi.stubEnv(name, undefined)
  vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${port}`)
  vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', join(folder, 'credentials'))
  seeder.write('credentials', '[default]\naws_access_key_id = S3RVER\naws_secret_access_key = S3RVER\n')
})
beforeEach(() => {
  fault = undefined
  requests = []
})
afterAll(async () => {
  proxy.closeAllConnections()
  proxy.close()
  await s3.close()
})

test('an object is loaded with the credentials of the profile, and no warning', async () => {
  const warnings = vi.spyOn(process, 'emitWarning')
  await put('a b+é.sql', dumpOf('plain'))
  await seeder.from('s3://dumps/a b+é.sql')
  expect(await seeder.values('TABLE t')).toEqual(['plain'])
  expect(warnings).not.toHaveBeenCalled()
})

test('a key that ends in / means the newest object, on any page', async () => {
  for (const name of ['a', 'c']) await put(`nightly/${name}.sql`, dumpOf(name))
  await sleep(1100) // S3 keeps whole seconds.
  await put('nightly/b.sql', dumpOf('b'))
  await put('nightly-other.sql', dumpOf('other'))
  await seeder.from('s3://dumps/nightly/')
  expect(await seeder.values('TABLE t')).toEqual(['b'])
  expect(requests.filter(({url}) => url.includes('list-type'))).toHaveLength(3)
})

test('a broken download goes on where it stopped', async () => {
  await put('large.gz', LARGE)
  fault = {after: 90_000}
  await seeder.from('s3://dumps/large.gz')
  expect(await seeder.values('TABLE t')).toEqual(ROWS)
  expect(requests.some(({headers}) => headers.range)).toBe(true)
})

test('an object that is replaced meanwhile is not joined to the old one', async () => {
  await put('moving.gz', LARGE)
  const seed = seeder.from('s3://dumps/moving.gz')
  fault = {after: 90_000, onCut: () => put('moving.gz', Buffer.concat([LARGE, gzipSync('\n')]))}
  await expect(seed).rejects.toThrow('changed while it was being downloaded')
})

test.each(['s3://dumps/nope.sql', 's3://dumps/nope/'])('%s is reported before anything is loaded', async (url) => {
  await expect(seeder.prepare(url)).rejects.toMatchObject({code: 'SEED_NOT_FOUND'})
})
