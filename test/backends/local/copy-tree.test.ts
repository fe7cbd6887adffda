import {mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {copyBytes} from '../../../src/backends/local/storage/copy-file.ts'
import {copyTree} from '../../../src/backends/local/storage/copy-tree.ts'
import {createSandbox} from '../../support/sandbox.ts'

/** Copies a folder with one file. `before` and `after` run around the first attempt at that file. */
async function copyWhile({before, after = (_file) => {}}) {
  await using sandbox = await createSandbox()
  const [source, target] = [join(sandbox.folder, 'source'), join(sandbox.folder, 'target')]
  mkdirSync(source)
  writeFileSync(join(source, 'file'), 'old')
  let attempts = 0
  const copyFile = async (from, to) => {
    if (++attempts > 1) return copyBytes(from, to, {})
    before(from, target)
    await copyBytes(from, to, {}).finally(() => after(from))
  }
  await copyTree(source, target, {copyFile, leaveOut: () => false})
  return readdirSync(target).map((name) => readFileSync(join(target, name), 'utf8'))
}

test('a file that vanishes is passed over', async () => {
  expect(await copyWhile({before: (file) => rmSync(file)})).toEqual([])
})

test('a file that vanishes and comes back is copied as it is then', async () => {
  const copied = await copyWhile({before: (file) => rmSync(file), after: (file) => writeFileSync(file, 'new')})
  expect(copied).toEqual(['new'])
})

test('a target that vanishes fails the copy at that file', async () => {
  const copying = copyWhile({before: (_file, target) => rmSync(target, {recursive: true})})
  await expect(copying).rejects.toMatchObject({code: 'ENOENT', syscall: 'open'})
})
