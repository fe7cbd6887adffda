import {statSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {HOOK_NAMES} from '../../../src/git/hooks/location.ts'
import {createRepo} from '../../support/repo.ts'

test("Git LFS's hooks run beside ours, and uninstalling gives them back as they were", async () => {
  await using repo = await createRepo()
  await repo.git('lfs', 'install', '--local')
  await repo.git('lfs', 'track', '--lockable', '*.psd')
  await repo.commit('Track pictures')
  const theirHooks = () =>
    HOOK_NAMES.filter((hook) => hook !== 'post-rewrite').map((hook) => repo.read(`.git/hooks/${hook}`))
  const before = theirHooks()
  await repo.pgbranch('install-hooks')

  await repo.git('checkout', '-b', 'art')
  repo.write('logo.psd', 'pixels')
  await repo.commit('Add the logo')
  await repo.git('checkout', 'main')
  await repo.git('checkout', 'art')
  // It is LFS's post-checkout that makes a lockable file read-only.
  expect([repo.read('logo.psd'), statSync(join(repo.folder, 'logo.psd')).mode & 0o222]).toEqual(['pixels', 0])
  expect(repo.envUrl()).toBe(await repo.url('art'))

  await repo.pgbranch('uninstall-hooks')
  expect(theirHooks()).toEqual(before)
})
