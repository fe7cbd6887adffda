import {statSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {isRoot, makePassableFolder} from '../../src/state/home.ts'
import {createSandbox} from '../support/sandbox.ts'

test.runIf(isRoot())("root's servers can pass through every folder that was made, whatever the umask", async () => {
  await using sandbox = await createSandbox()
  const umask = process.umask(0o077)
  try {
    makePassableFolder(join(sandbox.folder, 'a/b'))
  } finally {
    process.umask(umask)
  }
  expect(['a', 'a/b'].map((name) => statSync(join(sandbox.folder, name)).mode & 0o777)).toEqual([0o711, 0o711])
})
