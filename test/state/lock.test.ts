import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {tryAcquire, withLock} from '../../src/state/lock.ts'
import {sleep} from '../../src/support/wait.ts'
import {createSandbox} from '../support/sandbox.ts'

test('exclusive holders take turns, and the last one removes the file', async () => {
  await using sandbox = await createSandbox()
  const file = join(sandbox.folder, 'lock')
  let counter = 0
  const increment = async () => {
    const seen = counter
    await sleep(2)
    counter = seen + 1
  }
  await Promise.all(Array.from({length: 20}, () => withLock(file, increment)))
  expect(counter).toBe(20)
  expect(existsSync(file)).toBe(false)
})

test('shared holders keep an exclusive one out until the last has left', async () => {
  await using sandbox = await createSandbox()
  const file = join(sandbox.folder, 'lock')
  const [first, second] = [tryAcquire(file, {shared: true}), tryAcquire(file, {shared: true})]
  first.release()
  expect(tryAcquire(file)).toBeUndefined()
  second.release()
  expect(tryAcquire(file)).toBeDefined()
})
