import {PgbranchError} from '../../support/errors.ts'
import type {Chunks} from './chunks.ts'
import {decompress} from './decompress.ts'
import {normalizeText} from './text.ts'

export type Content = {chunks: Chunks; close(): Promise<void>} & (
  | {format: 'sql'; isUnicode: boolean}
  | {format: 'custom' | 'tar'; head: Buffer; wasCompressed: boolean}
)

const DUMP_AGAIN = 'Make a dump with pg_dump, or check the command that made this file.'
const CONVERT = 'Move the data to PostgreSQL first, for example with pgloader, and seed from there.'

/** What people pass by mistake: a pattern for the first bytes, what it is, and what to do. */
const IMPOSTORS: [RegExp, string, string][] = [
  [/^\s*$/, 'empty', DUMP_AGAIN],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the file itself', 'Fetch the file: git lfs pull'],
  [/^\s*<(!doctype html|html|head|body)/i, 'an HTML page', 'Download it again; the link may need a login.'],
  [/^\s*<[?a-z]/i, 'an XML document, perhaps an error reply', 'Download it again; the link may have expired.'],
  [/^\s*[{[]/, 'a JSON document', DUMP_AGAIN],
  [
    /^(-- (MySQL|MariaDB) dump|-- phpMyAdmin SQL|\/\*M?!\d{5}|CREATE TABLE (IF NOT EXISTS )?`)/m,
    'a MySQL dump',
    CONVERT,
  ],
  [/^SQLite format 3|^PRAGMA foreign_keys/, 'from SQLite', CONVERT],
  [/^PK\p{Cc}{2}/u, 'a ZIP file', 'Unpack it, and pass the dump inside.'],
  [/^PGDMP/, 'an archive that was saved as text, which ruins it', 'Dump it again with pg_dump --file, not with ">".'],
  [/^pg_dump(all)?: /, 'an error message of pg_dump', 'Fix what it says, and dump again.'],
  [/\0/, 'binary data of an unknown kind', DUMP_AGAIN],
]

/** Decides by the content, never by the name. */
export async function detect(input: Chunks, name: string): Promise<Content> {
  const content = await decompress(input, name)
  const start = content.head.toString('latin1', 0, 512)
  if (start.startsWith('PGDMP')) return {...content, format: 'custom'}
  const isTar = start.includes('\0') && start.startsWith('ustar', 257)
  if (isTar && start.startsWith('toc.dat\0')) return {...content, format: 'tar'}
  try {
    if (isTar) throw notADump(name, 'a tar file that pg_dump did not write', 'Unpack it, and pass the dump inside.')
    const {head, chunks, isUnicode} = await normalizeText(content, name)
    // The rows of a real dump may hold anything.
    const impostor = /^-- PostgreSQL database/m.test(head) ? undefined : IMPOSTORS.find(([sign]) => sign.test(head))
    if (impostor) throw notADump(name, impostor[1], impostor[2])
    return {format: 'sql', chunks, isUnicode, close: content.close}
  } catch (error) {
    await content.close()
    throw error
  }
}

export function notADump(name: string, what: string, suggestion: string): PgbranchError {
  return new PgbranchError('SEED_NOT_A_DUMP', `${name} is not a PostgreSQL dump: it is ${what}.`, {
    suggestions: [suggestion],
  })
}
