import {writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {loadConfig} from '../../src/config/load.ts'
import {createSandbox} from '../support/sandbox.ts'

test("a mask written as YAML's null is SQL's NULL", async () => {
  await using sandbox = await createSandbox()
  writeFileSync(
    join(sandbox.folder, '.pgbranch.yml'),
    'seed:\n  from: ~\n  mask:\n    a.b: NULL\n    a.c: ~\n    a.d:\n',
  )
  const {config} = await loadConfig({cwd: sandbox.folder, root: sandbox.folder, env: {}})
  expect(config.seed).toEqual({mask: {'a.b': 'NULL', 'a.c': 'NULL', 'a.d': 'NULL'}, rename: {}, after: [], keep: 3})
})
