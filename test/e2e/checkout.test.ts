import {existsSync} from 'node:fs'
import {join} from 'node:path'
import {describe, expect, test} from 'vitest'
import {sleep} from '../../src/support/wait.ts'
import {useHookedRepo} from '../support/hooked-repo.ts'
import {repoAt} from '../support/repo.ts'

const repo = await useHookedRepo()
const itemIds = async (place = repo) => (await place.appSql('SELECT id FROM items ORDER BY id')).map(({id}) => id)

test("a new branch gets its fork parent's rows, and main never sees them", async () => {
  expect(await repo.checkout('-b', 'cart')).toMatch(/^pgbranch: Using "cart" \(new, from "main", port \d+\)\.$/)
  await repo.appSql("INSERT INTO items VALUES (3, 'cart')")
  expect(await repo.checkout('-b', 'cart-ui')).toContain('new, from "cart"')
  expect(await itemIds()).toEqual([1, 2, 3])
  expect(await repo.checkout('main')).toMatch(/^pgbranch: Using "main" \(port \d+\)\.$/)
  expect(await itemIds()).toEqual([1, 2])
  expect(repo.takeSteps()).toEqual(['cart', 'cart-ui', 'main'])
})

test('a stopped branch starts from a subfolder, with no node on PATH, and holds no pipe of the hook', async () => {
  await repo.pgbranch('stop', 'cart')
  const {stdout: git} = await repo.run('sh', ['-c', 'command -v git'])
  const env = {PATH: '/nowhere', PGBRANCH_HOME: ''}
  await repo.run('/bin/sh', ['-c', `cd app && ${git} checkout cart 2>&1 | /bin/cat`], {env, reject: true})
  expect(await itemIds()).toEqual([1, 2, 3])
})

test('names that look alike get separate databases, and stay text', async () => {
  const names = [
    'feature/a-b',
    'feature/a_b',
    'Feature/A-B',
    '功能/登录',
    'n'.repeat(200),
    'x$(touch${IFS}p);a&{db_password}',
    "a'b",
  ]
  const urls = new Set()
  for (const name of names) {
    await repo.checkout('-b', name, 'main')
    expect(repo.envBranch()).toBe(name)
    urls.add(repo.envUrl())
  }
  expect([urls.size, repo.takeSteps()]).toEqual([names.length, names])
  expect(existsSync(join(repo.folder, 'p'))).toBe(false)
})

describe('a branch that gets no database', () => {
  test.each([
    ['release/1/rc', 'git: {exclude_branches: ["release/*"]}', 'it is in exclude_branches'],
    ['fix', 'git: {branch_filter_regex: "^feature/"}', 'the branch filter rejects it'],
    ['manual', 'git: {auto_create_on_branch: false}', 'auto_create_on_branch is off'],
  ])('%s borrows main, with file edits only', async (name, setting, reason) => {
    repo.write('.pgbranch.local.yml', setting)
    await repo.checkout('cart')
    expect(await repo.checkout('-b', name)).toMatch(
      new RegExp(`^pgbranch: "${name}" borrows "main" .*, as ${reason}\\.$`),
    )
    expect([repo.envBranch(), repo.takeSteps()]).toEqual(['main', ['cart']])
  })

  test('a disabled one changes nothing', async () => {
    repo.write('.pgbranch.local.yml', 'disabled_branches: [ca*]')
    expect(await repo.checkout('cart')).toBe('')
    expect([repo.envBranch(), repo.takeSteps()]).toEqual(['main', []])
  })
})

test('with auto_switch_on_branch off, the database is made and nothing runs', async () => {
  repo.write('.pgbranch.local.yml', 'git: {auto_switch_on_branch: no}')
  expect(await repo.checkout('-b', 'later')).toContain('Created "later". Still using "main"')
  expect([repo.envBranch(), repo.takeSteps()]).toEqual(['main', []])
})

test('a renamed branch keeps its database, and is not gone', async () => {
  await repo.git('branch', '--move', 'cart-ui', 'basket')
  await repo.git('branch', '--delete', '--force', 'later')
  expect(await repo.json('cleanup', '--gone', '--dry-run')).toEqual(['later'])
  expect(await repo.checkout('basket')).not.toContain('new')
  expect(await itemIds()).toEqual([1, 2, 3])
})

test("a new branch with a deleted one's name gets its database, and is told so", async () => {
  await sleep(1000) // Git's log counts whole seconds.
  expect(await repo.checkout('-b', 'later')).toMatch(/made \d.* ago, before this Git branch.*pgbranch reset$/)
  await repo.checkout('main')
  expect(await repo.checkout('later')).not.toContain('reset')
})

test('a new worktree gets its files and a current branch of its own', async () => {
  repo.write('secrets/key', 'k')
  repo.write('.env', `${repo.read('.env')}API_KEY=mine\n`)
  await repo.git('worktree', 'add', '-b', 'in-tree', '../tree', 'cart')
  const tree = repoAt(repo.sandbox, join(repo.sandbox.folder, 'tree'))
  expect([tree.read('secrets/key'), tree.read('steps.log')]).toEqual(['k', 'in-tree\n'])
  expect(tree.read('.env')).toContain('API_KEY=mine')
  expect([await itemIds(tree), await itemIds()]).toEqual([
    [1, 2, 3],
    [1, 2],
  ])
  expect((await repo.json('status')).current_branch).toBe('main')
})

test('worktree-setup does the same where no hook ran', async () => {
  await repo.quietGit('worktree', 'add', '../by-hand', 'basket')
  const tree = repoAt(repo.sandbox, join(repo.sandbox.folder, 'by-hand'))
  expect(await tree.json('worktree-setup')).toMatchObject({name: 'basket', current: true, copied: ['.env', 'secrets']})
  expect(await itemIds(tree)).toEqual([1, 2, 3])
})

describe('a step', () => {
  const edit = '{action: replace, file: .env, pattern: "BRANCH=.*", replacement: "BRANCH={branch_name}"}'

  test('that fails leaves Git its success, and the hook says where the application points', async () => {
    repo.write('.pgbranch.local.yml', `post_commands: ["exit 7", ${edit}]`)
    expect(await repo.checkout('cart')).toContain('It exited with 7.\n  The application still points at "main".')
    expect([repo.envBranch(), (await repo.json('status')).current_branch]).toEqual(['main', 'main'])
    repo.write('.pgbranch.local.yml', `post_commands: [${edit}, "exit 7"]`)
    expect(await repo.checkout('later')).toContain('The application points at "later".')
  })

  test('that runs git checkout or pgbranch neither recurses nor waits', async () => {
    const step = 'git checkout -q {branch_name} && pgbranch switch {branch_name} && echo once >> steps.log'
    repo.write('.pgbranch.local.yml', `post_commands: [${edit}, "${step}"]`)
    await repo.checkout('cart')
    expect(repo.takeSteps()).toEqual(['once'])
  })

  test('that names the database but no port is warned of', async () => {
    repo.write('.pgbranch.local.yml', `post_commands: [${edit}, "echo {db_name}"]`)
    expect(await repo.checkout('cart')).toMatch(/the application was not moved. Add this post-command: .*\{db_url\}/)
  })
})

test('a copy of the repository does not use its databases', async () => {
  await repo.run('cp', ['-R', '.', '../copy'], {reject: true})
  const {stderr} = await repo.git('-C', '../copy', 'checkout', '-b', 'in-copy')
  expect(stderr).toContain('This repository is a copy of')
  expect(await repo.branchNames()).not.toContain('in-copy')
})

test('hooks that have outlived an installation or the database say what to run', async () => {
  repo.write('.git/pgbranch/hook', repo.read('.git/pgbranch/hook').replace(/^node=.*/m, 'node=/gone'))
  const {checks} = JSON.parse((await repo.attempt('doctor', '--json')).stdout)
  expect(checks.find(({name}) => name === 'hooks').fix).toBe('pgbranch install-hooks')
  await repo.pgbranch('destroy', '--force')
  expect(await repo.checkout('cart')).toContain('pgbranch uninstall-hooks')
})
