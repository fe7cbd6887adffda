import {randomBytes} from 'node:crypto'
import {gzipSync} from 'node:zlib'
import {expect, test} from 'vitest'
import {useSeeder} from '../../support/seeder.ts'

const seeder = useSeeder()

const script = (encoding) =>
  `SET client_encoding = '${encoding}';\nCREATE TABLE t (a text);\nINSERT INTO t VALUES ('é\nß');\nCOPY t FROM stdin;\nñ\\r\n\\.\n`
const crlf = (text) => text.replaceAll('\n', '\r\n')

test.each([
  ['UTF-8', script('UTF8')],
  ['gzip under the name .sql', gzipSync(script('UTF8'))],
  ['declared LATIN1', Buffer.from(script('LATIN1'), 'latin1')],
  ['a byte-order mark', `\ufeff${script('UTF8')}`],
  ['CRLF', crlf(script('UTF8'))],
  ['CR', script('UTF8').replaceAll('\n', '\r')],
  ['UTF-16 from PowerShell, declared otherwise', Buffer.from(`\ufeff${crlf(script('WIN1252'))}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(script('UTF8'), 'utf16le').swap16()],
])('%s gives the same rows', async (_, content) => {
  await seeder.load(content)
  expect(await seeder.values('TABLE t')).toEqual(['é\nß', 'ñ\r'])
})

test('a CRLF inside a value of a Unix file stays', async () => {
  await seeder.load("CREATE TABLE t AS SELECT 'a\r\nb' AS a;\n")
  expect(await seeder.values('TABLE t')).toEqual(['a\r\nb'])
})

test('an undeclared code page is not guessed', async () => {
  await expect(seeder.load(Buffer.from("SELECT 1;\nSELECT 'é';", 'latin1'))).rejects.toMatchObject({
    message: expect.stringContaining('dump.sql:2: invalid byte sequence'),
    suggestions: expect.arrayContaining([expect.stringContaining('SET client_encoding')]),
  })
})

test('a gzip stream that is cut short or damaged is an error', async () => {
  const rows = randomBytes(400_000).toString('hex').replace(/.{80}/g, '$&\n')
  const whole = gzipSync(`CREATE TABLE IF NOT EXISTS t (a text); COPY t FROM stdin;\n${rows}\\.\n`)
  for (const end of [10, whole.length / 2, -4]) {
    await expect(seeder.load(whole.subarray(0, end), {keepGoing: true})).rejects.toThrow('middle of its gzip stream')
  }
  whole[whole.length - 6] ^= 1
  await expect(seeder.load(whole)).rejects.toMatchObject({code: 'SEED_DAMAGED'})
})

test.each([
  ['version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n', 'a Git LFS pointer'],
  ['\n<!DOCTYPE html><html>Sign in</html>', 'an HTML page'],
  ['<?xml version="1.0"?><Error/>', 'an XML document'],
  ['', 'empty'],
  [gzipSync(''), 'empty'],
  ['-- MySQL dump 10.13\n/*!40101 SET NAMES utf8 */;', 'a MySQL dump'],
  ['SQLite format 3\0', 'from SQLite'],
  ['PK\x03\x04', 'a ZIP file'],
  [Buffer.from('\ufeffPGDMP\x01\x0e', 'utf16le'), 'an archive that was saved as text'],
  ['\x7fELF\0\0', 'binary data'],
])('a file that is no dump is named for what it is (%#)', async (content, what) => {
  await expect(seeder.prepare(seeder.write('x.sql', content))).rejects.toThrow(
    `x.sql is not a PostgreSQL dump: it is ${what}`,
  )
})

test('progress counts the bytes of the file', async () => {
  const content = gzipSync(script('UTF8'))
  await seeder.load(content)
  expect(seeder.progress).toContainEqual({task: 'Loading dump.sql', bytes: content.length, totalBytes: content.length})
})
