import {spawn} from 'node:child_process'
import {once} from 'node:events'
import {pipeline, Readable} from 'node:stream'
import {text} from 'node:stream/consumers'
import {createGunzip} from 'node:zlib'
import {errorCode, errorMessage, PgbranchError} from '../../support/errors.ts'
import {cutShort} from '../sql/reader.ts'
import {type Chunks, type Peeked, peek, startsWith} from './chunks.ts'

/** Formats that a program of the same name unpacks, by their first bytes. */
const PROGRAMS = {'28b52ffd': 'zstd', '502a4d18': 'zstd', fd377a585a00: 'xz', '425a68': 'bzip2', '04224d18': 'lz4'}

/** The content inside whatever compression the first bytes show. */
export async function decompress(input: Chunks, name: string): Promise<Peeked & {wasCompressed: boolean}> {
  const outer = await peek(input)
  const program = Object.entries(PROGRAMS).find(([magic]) => startsWith(outer.head, magic))?.[1]
  if (program) return {...(await peek(throughProgram(outer.chunks, program, name))), wasCompressed: true}
  if (startsWith(outer.head, '1f8b')) return {...(await peek(gunzip(outer.chunks, name))), wasCompressed: true}
  return {...outer, wasCompressed: false}
}

async function* gunzip(chunks: Chunks, name: string): Chunks {
  try {
    // An error of either stream surfaces in the iteration.
    yield* pipeline(Readable.from(chunks, {objectMode: false}), createGunzip({chunkSize: 256 * 1024}), () => {})
  } catch (error) {
    if (errorCode(error) === 'Z_BUF_ERROR') throw cutShort(name, 'in the middle of its gzip stream')
    throw errorCode(error)?.startsWith('Z_') ? damaged(name, errorMessage(error)) : error
  }
}

async function* throughProgram(chunks: Chunks, program: string, name: string): Chunks {
  const child = spawn(program, ['-dc'])
  await once(child, 'spawn').catch((cause) => {
    throw new PgbranchError('TOOL_MISSING', `${name} is compressed with ${program}, which is not installed.`, {
      suggestions: [`Install ${program}, or unpack the file elsewhere.`],
      cause,
    })
  })
  const source = Readable.from(chunks, {objectMode: false})
  const ended = Promise.all([once(child, 'close'), text(child.stderr)])
  pipeline(source, child.stdin, () => {})
  try {
    yield* child.stdout
    const [[exitCode], complaint] = await ended
    if (source.errored instanceof PgbranchError) throw source.errored
    if (exitCode !== 0) throw damaged(name, complaint.trim())
  } finally {
    child.kill()
  }
}

function damaged(name: string, reason: string): PgbranchError {
  return new PgbranchError('SEED_DAMAGED', `${name} is damaged or cut short: ${reason}`, {
    suggestions: ['Download or dump it again.'],
  })
}
