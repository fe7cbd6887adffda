import {chmodSync, existsSync, lstatSync, readdirSync, readFileSync, symlinkSync} from 'node:fs'
import {join} from 'node:path'
import {describe, expect, test, vi} from 'vitest'
import {activeHooks, installHooks, uninstallHooks} from '../../../src/git/hooks/install.ts'
import {HOOK_NAMES} from '../../../src/git/hooks/location.ts'
import {findRepository} from '../../../src/git/repository.ts'
import {createRepo} from '../../support/repo.ts'
import {checkout} from '../../support/sandbox.ts'

/** A repository whose hooks, once installed, note each start of Node in `calls` in place of making it. */
async function hookRepo() {
  const repo = await createRepo({init: false, files: {file: 'a'}})
  for (const name of ['HOME', 'PGBRANCH_HOME', 'GIT_CONFIG_NOSYSTEM']) vi.stubEnv(name, repo.sandbox.env[name])
  const repository = findRepository(repo.folder)
  const script = (file, content) => {
    repo.write(file, content)
    chmodSync(join(repo.folder, file), 0o755)
  }
  const setInRunner = (name, value) =>
    repo.write(
      '.git/pgbranch/hook',
      repo.read('.git/pgbranch/hook').replace(new RegExp(`^${name}=.*`, 'm'), `${name}=${value}`),
    )
  script('../bin/stand-in', `#!/bin/sh\necho "$3" >> ${repo.sandbox.folder}/calls; cat > /dev/null; exit 1\n`)
  repo.write('../calls', '')
  return {
    ...repo,
    repository,
    script,
    setInRunner,
    calls: () => repo.read('../calls').split('\n').filter(Boolean),
    install(options) {
      const installation = installHooks(repository, options)
      setInRunner('node', join(repo.sandbox.folder, 'bin/stand-in'))
      return installation
    },
  }
}

function snapshot(folder) {
  const names = readdirSync(folder, {recursive: true}).filter((name) => name.includes('hooks'))
  return names.sort().map((name) => {
    const stats = lstatSync(join(folder, name))
    return [name, stats.mode, stats.isFile() && readFileSync(join(folder, name), 'latin1')]
  })
}

describe('beside a hook that is there already', () => {
  const record = 'echo "$(basename "$0") $1 $(wc -w | tr -d " ")" >> ../theirs'
  const inNode = `#!/usr/bin/env node
const fs = require('fs'), words = fs.readFileSync(0, 'utf8').trim().split(/\\s+/).length
fs.appendFileSync('../theirs', require('./helper.js')(__filename) + ' ' + process.argv[2] + ' ' + words + '\\n')`
  const file = '.git/hooks/post-rewrite'

  test.each([
    [
      'a script that ends in exit',
      (repo) => repo.script(file, Buffer.from(`#!/bin/sh\n# café\n${record}\nexit 0`, 'latin1')),
    ],
    ['one that ends in exec', (repo) => repo.script(file, `#!/usr/bin/env bash\nset -eu\n${record}\nexec true\n`)],
    ['one with no first line', (repo) => repo.script(file, `${record}\n`)],
    [
      'another language',
      (repo) => [
        repo.script(file, inNode),
        repo.write('.git/hooks/helper.js', "module.exports = require('path').basename"),
      ],
    ],
    [
      'a link',
      (repo) => [
        repo.script('../shared', `#!/bin/sh\n${record}\n`),
        symlinkSync('../../../shared', join(repo.folder, file)),
      ],
    ],
  ])('%s: both run, and uninstalling restores every byte', async (_, arrange) => {
    await using repo = await hookRepo()
    arrange(repo)
    const before = snapshot(join(repo.folder, '.git'))
    repo.install()
    const installed = snapshot(join(repo.folder, '.git'))
    repo.install()
    expect(snapshot(join(repo.folder, '.git'))).toEqual(installed)

    await repo.commit('Second')
    await repo.git('rebase', '--force-rebase', 'HEAD~1')
    expect(repo.read('../theirs')).toMatch(/^post-rewrite rebase 2$/m)
    expect(repo.calls()).toContain('post-rewrite')

    expect(uninstallHooks(repo.repository)).toEqual(HOOK_NAMES)
    expect(snapshot(join(repo.folder, '.git'))).toEqual(before)
  })

  test('one that was switched off stays off', async () => {
    await using repo = await hookRepo()
    repo.write('.git/hooks/post-checkout', '#!/bin/sh\ntouch ran\n')
    repo.install()
    await repo.git('checkout', '-b', 'a')
    expect([repo.calls(), existsSync(join(repo.folder, 'ran'))]).toEqual([['post-checkout'], false])
  })

  test("the Rust tool's is replaced", async () => {
    await using repo = await hookRepo()
    repo.script('.git/hooks/post-checkout', '#!/bin/sh\n# pgbranch auto-generated hook\npgbranch git-hook\n')
    repo.install()
    expect(repo.read('.git/hooks/post-checkout')).not.toContain('git-hook')
  })
})

describe('with a hook manager', () => {
  test('Husky: they outlast its next install, and hold no path of this machine', async () => {
    await using repo = await hookRepo()
    const husky = () => repo.run('node', [join(checkout, 'node_modules/husky/bin.js')], {reject: true})
    await husky()
    repo.write('.husky/post-checkout', 'echo "$3" > ../theirs\n')
    repo.install()
    await husky()
    await repo.git('checkout', '-b', 'a')
    expect([repo.calls(), repo.read('../theirs')]).toEqual([['post-checkout'], '1\n'])
    for (const hook of HOOK_NAMES)
      expect(repo.read(`.husky/${hook}`)).not.toMatch(new RegExp(`${repo.sandbox.folder}|${checkout}`))
    uninstallHooks(repo.repository)
    expect(readdirSync(join(repo.folder, '.husky')).sort()).toEqual(['_', 'post-checkout'])
    expect(repo.read('.husky/post-checkout')).toBe('echo "$3" > ../theirs\n')
  })

  test('a tracked core.hooksPath: they do nothing for a teammate who has not installed', async () => {
    await using repo = await hookRepo()
    await repo.git('config', 'core.hooksPath', '.githooks')
    repo.install()
    await repo.commit('Hooks')
    await repo.git('checkout', '-b', 'a')
    await repo.git('clone', '--config', 'core.hooksPath=.githooks', '.', '../mate')
    expect((await repo.git('-C', '../mate', 'checkout', '--quiet', '-b', 'b')).stderr).toBe('')
    expect(repo.calls()).toEqual(['post-checkout'])
  })

  test('a global folder is edited only when asked', async () => {
    await using repo = await hookRepo()
    await repo.git('config', '--global', 'core.hooksPath', '~/hooks')
    expect(repo.install()).toMatchObject({hooks: [], manual: HOOK_NAMES.map((hook) => ({hook}))})
    expect(existsSync(join(repo.sandbox.env.HOME, 'hooks'))).toBe(false)
    repo.install({editShared: true})
    await repo.git('checkout', '-b', 'a')
    expect(repo.calls()).toEqual(['post-checkout'])
  })

  test('Lefthook: its script is left alone, and the lines for its configuration are given', async () => {
    await using repo = await hookRepo()
    const theirs = '#!/bin/sh\ncall_lefthook run "post-merge" "$@"\n'
    repo.script('.git/hooks/post-merge', theirs)
    const [step] = repo.install().manual
    expect(repo.read('.git/hooks/post-merge')).toBe(theirs)
    expect(activeHooks(repo.repository)).not.toContain('post-merge')
    repo.write('lefthook-local.yml', step.lines)
    expect(activeHooks(repo.repository)).toEqual(HOOK_NAMES)
  })
})

describe('the shell', () => {
  test('starts no Node when there is nothing to do', async () => {
    await using repo = await hookRepo()
    repo.install()
    await repo.git('checkout', '--', 'file')
    await repo.commit('Second')
    await repo.git('commit', '--amend', '--allow-empty', '--no-edit')
    await repo.git('checkout', '--detach')
    await repo.run('git', ['checkout', 'main'], {env: {PGBRANCH_SKIP_HOOKS: 'Yes'}, reject: true})
    expect(repo.calls()).toEqual([])
  })

  test('says in one line that pgbranch is gone, and lets Git succeed', async () => {
    await using repo = await hookRepo()
    repo.install()
    repo.setInRunner('entry', '/gone')
    const {stderr} = await repo.run('git', ['checkout', '--quiet', '-b', 'a'], {
      env: {PATH: '/usr/bin:/bin'},
      reject: true,
    })
    expect(stderr).toMatch(/^pgbranch: not found.*$/)
  })
})
