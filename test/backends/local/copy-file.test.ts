import {randomBytes} from 'node:crypto'
import {readFileSync, truncateSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {afterEach, expect, test, vi} from 'vitest'
import {MEGABYTE} from '../../../src/support/units.ts'
import {createSandbox} from '../../support/sandbox.ts'

afterEach(() => vi.unstubAllGlobals())

async function copyOf(content, onProgress) {
  vi.resetModules() // Or it would reuse an earlier test's buffer.
  const {copyBytes} = await import('../../../src/backends/local/storage/copy-file.ts')
  await using sandbox = await createSandbox()
  const [from, to] = [join(sandbox.folder, 'from'), join(sandbox.folder, 'to')]
  writeFileSync(from, content)
  await copyBytes(from, to, {onProgress: () => onProgress?.(from)})
  return readFileSync(to)
}

test('a copy is whole where Node has no aligned memory to give', async () => {
  vi.stubGlobal('WebAssembly', undefined)
  const content = randomBytes(9 * MEGABYTE)
  expect((await copyOf(content)).equals(content)).toBe(true)
})

test.each([0, 1, MEGABYTE, MEGABYTE + 1, 4 * MEGABYTE, 13 * MEGABYTE + 8192, 8 * MEGABYTE + 7])(
  'a file of %i bytes arrives whole',
  async (size) => {
    const content = randomBytes(size)
    expect((await copyOf(content)).equals(content)).toBe(true)
  },
)

test('a file that is truncated meanwhile arrives up to its new end', async () => {
  const content = randomBytes(20 * MEGABYTE)
  const end = 10 * MEGABYTE + 100
  const copy = await copyOf(content, (from) => truncateSync(from, end))
  expect(copy.equals(content.subarray(0, end))).toBe(true)
})
