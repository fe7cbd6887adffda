import {readdirSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {checkout, createSandbox} from '../support/sandbox.ts'

test('the demo shows different rows on the two branches, with timings, and leaves nothing', async () => {
  await using sandbox = await createSandbox()
  const before = readdirSync(sandbox.folder)
  const demo = join(checkout, 'examples/shop/demo.mjs')
  const {stdout} = await sandbox.run('node', [demo], {env: {TMPDIR: sandbox.folder}, reject: true})

  const [onBranch, onMain] = stdout.split('$ git checkout -b feature/cart')[1].split('$ git checkout main')
  expect(onBranch).toMatch(/\(\d+ ms\)[\s\S]*│ in_cart │[\s\S]*│ 3333 +│/)
  expect(onMain).toMatch(/\(\d+ ms\)[\s\S]*│ 10000 +│/)
  expect(onMain).not.toContain('in_cart')
  expect(readdirSync(sandbox.folder)).toEqual(before)
  expect((await sandbox.processes()).filter(({command}) => command.includes('postgres'))).toEqual([])
})
