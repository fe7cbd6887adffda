import {errorCode, PgbranchError} from '../../support/errors.ts'
import {type Chunks, type Peeked, peek, startsWith} from './chunks.ts'

export interface Text {
  head: string
  chunks: Chunks
  /** A byte-order mark or UTF-16 showed the encoding, and the chunks are now UTF-8. */
  isUnicode: boolean
}

/** Undoes what editors, Git and PowerShell do to a text file. Other bytes stay, for the server to decode. */
export async function normalizeText(input: Peeked, name: string): Promise<Text> {
  const encoding = unicodeEncodingOf(input.head)
  const {head, chunks} = encoding ? await peek(toUtf8(input.chunks, encoding, name)) : input
  const start = head.toString('latin1')
  // Where some lines end in a bare LF, a CR is part of the data.
  const wasConverted = start.includes('\r') && !/(?<!\r)\n/.test(start)
  const lineEnd = start.includes('\n') ? '\r\n' : '\r'
  return {head: start, chunks: wasConverted ? withUnixLineEnds(chunks, lineEnd) : chunks, isUnicode: Boolean(encoding)}
}

function unicodeEncodingOf(head: Buffer): string | undefined {
  if (startsWith(head, 'efbbbf')) return 'utf-8'
  if (startsWith(head, 'fffe') || (head[0] && head[1] === 0 && head[2] && head[3] === 0)) return 'utf-16le'
  if (startsWith(head, 'feff') || (head[0] === 0 && head[1] && head[2] === 0 && head[3])) return 'utf-16be'
  return undefined
}

async function* toUtf8(chunks: Chunks, encoding: string, name: string): Chunks {
  const decoder = new TextDecoder(encoding, {fatal: true})
  try {
    for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, {stream: true}))
    yield Buffer.from(decoder.decode())
  } catch (error) {
    if (errorCode(error) !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error
    throw new PgbranchError('SEED_DAMAGED', `${name} begins as ${encoding.toUpperCase()} text, but the rest is not.`, {
      suggestions: ['Dump it again with pg_dump --file, which leaves the bytes alone.'],
    })
  }
}

async function* withUnixLineEnds(chunks: Chunks, lineEnd: string): Chunks {
  let held = ''
  for await (const chunk of chunks) {
    const text = (held + chunk.toString('latin1')).replaceAll(lineEnd, '\n')
    held = text.endsWith('\r') ? '\r' : ''
    yield Buffer.from(held ? text.slice(0, -1) : text, 'latin1')
  }
  yield Buffer.from(held)
}
