import {afterAll, describe, expect, test} from 'vitest'
import {templateConfig} from '../backends/template/fixture.ts'
import {openTerminal} from '../rigs/terminal.ts'
import {readState, until, upkeepDone} from '../support/local.ts'
import {addRepo, createRepo} from '../support/repo.ts'
import {startServer} from '../support/server.ts'

const repo = await createRepo({init: false})
afterAll(() => repo[Symbol.asyncDispose]())

const currentBranch = async () => (await repo.json('status')).current_branch

/** A terminal in which `command` has got as far as showing `shown`. */
async function terminalAt(command, shown, place = repo) {
  const terminal = await openTerminal(place)
  await terminal.type(`${command}\n`)
  await terminal.waitFor(shown)
  return terminal
}

describe('init', () => {
  // With a data root of the user's choice, no ZFS pool is offered.
  const init = 'pgbranch init shop --data-root ../data'

  test('shows how far a long load is, and Ctrl-C leaves nothing in the way of the next', async () => {
    repo.write('../slow.sql', 'SELECT pg_sleep(600);\n')
    await using terminal = await terminalAt(
      `${init} --from ../slow.sql`,
      /Loading \.\.\/slow.sql: .* of .*\/s, .* left/,
    )
    await terminal.press('C-c')
    expect(await terminal.exitCode()).toBe(130)
    expect((await repo.failure('list')).code).toBe('NOT_INITIALIZED')
    expect((await repo.sandbox.processes()).filter(({command}) => command.includes('/postgres '))).toEqual([])
  })

  test('offers the hooks, and its server outlives the terminal', async () => {
    {
      await using terminal = await terminalAt(init, 'Install Git hooks')
      await terminal.press('Enter')
      expect(await terminal.exitCode()).toBe(0)
    }
    expect(await repo.appSql('SELECT 1 AS n')).toEqual([{n: 1}])
    await repo.git('checkout', '-b', 'feature/cart')
    expect(await currentBranch()).toBe('feature/cart')
  })
})

describe('the picker', () => {
  const openPicker = () => terminalAt('pgbranch switch', 'no database yet')

  test('lists states, ages and Git branches with no database, and Ctrl-C changes nothing', async () => {
    await repo.git('branch', 'fix/login-page')
    await repo.pgbranch('stop', 'main')
    await using terminal = await openPicker()
    expect(await terminal.screen()).toMatch(
      /feature\/cart +running +made .* current\n +main +stopped +made .*\n +fix\/login-page +no database yet/,
    )
    await terminal.press('C-c')
    expect(await terminal.exitCode()).toBe(130)
    expect(await terminal.screen()).toMatch(/Cancelled\.\n\[130\]\$$/)
    expect(await terminal.showsCursor()).toBe(true)
    expect(await currentBranch()).toBe('feature/cart')
  })

  test('finds a name despite a typo, and makes its database', async () => {
    await using terminal = await openPicker()
    await terminal.type('loginpgae')
    await terminal.waitFor(/loginpgae\n❯ fix\/login-page/)
    await terminal.press('Enter')
    await terminal.waitFor('Switched to "fix/login-page" (new')
    expect(repo.envUrl()).toBe(await repo.url('fix/login-page'))
  })

  test('ignores Enter while nothing matches, and takes the arrow keys', async () => {
    await using terminal = await terminalAt('pgbranch switch', 'stopped')
    await terminal.type('qqq')
    await terminal.waitFor('No results')
    await terminal.press('Enter')
    await terminal.press('C-u')
    await terminal.waitFor('❯ fix/login-page')
    await terminal.press('Down')
    await terminal.waitFor('❯ feature/cart')
    await terminal.press('Enter')
    await terminal.waitFor('Switched to "feature/cart"')
  })
})

describe('a question', () => {
  test.each([
    ['Enter', 1],
    ['C-c', 130],
    ['C-d', 130],
  ])('before destroy takes %s for no', async (key, exitCode) => {
    await using terminal = await terminalAt('pgbranch destroy', '(y/N)')
    await terminal.press(key)
    await terminal.waitFor('Cancelled')
    expect(await terminal.exitCode()).toBe(exitCode)
    expect(readState(repo).branches).toHaveLength(3)
  })

  test.each(['--non-interactive', '--json'])('is not asked with %s', async (flag) => {
    await using terminal = await terminalAt(`pgbranch destroy ${flag}`, 'add --force')
    expect(await terminal.exitCode()).toBe(1)
  })

  test('before trust comes after the changes, and only a yes approves them', async () => {
    repo.write('.pgbranch.yml', `${repo.read('.pgbranch.yml')}  - echo theirs\n`)
    // The second question shows that the first answer approved nothing.
    for (const answer of ['n', 'y']) {
      await using terminal = await terminalAt('pgbranch trust', /\+ "echo theirs"\n.*\(y\/N\)/)
      await terminal.type(`${answer}\n`)
      await terminal.exitCode()
    }
    expect((await repo.json('trust')).changes).toEqual([])
  })

  test('for a password is asked once, and does not show it', async () => {
    const server = await startServer(repo.sandbox)
    const config = templateConfig(server, {password: undefined, auth: {prompt_for_password: true}})
    const project = await addRepo(repo.sandbox, 'asking', {'.pgbranch.yml': config})
    await using terminal = await terminalAt('pgbranch init', 'Password for postgres', project)
    await terminal.type('secret\n')
    expect(await terminal.waitFor('is ready')).not.toContain('secret')
    expect(await project.appSql('SELECT 1 AS n')).toEqual([{n: 1}])
  })
})

test('Ctrl-C reaches the command of run --temp, and the clone goes', async () => {
  const script = 'trap "exit 9" INT; echo "$PGPORT is ours"; sleep 600'
  await using terminal = await terminalAt(`pgbranch run --temp -- sh -c '${script}'`, /\d is ours/)
  await terminal.press('C-c')
  expect(await terminal.exitCode()).toBe(9)
  await upkeepDone(repo)
  expect(readState(repo).drafts).toEqual([])
})

test('colours show unless NO_COLOR is set', async () => {
  for (const prefix of ['', 'NO_COLOR=1']) {
    await using terminal = await terminalAt(`${prefix} pgbranch list`, 'fix/login-page')
    expect((await terminal.screen({colors: true})).includes('\x1b[32mrunning')).toBe(prefix === '')
  }
})

test.each([
  ['bash', 'bash --norc', 'eval "$(pgbranch completion bash)"'],
  ['zsh', 'zsh -f', 'eval "$(pgbranch completion zsh)"'],
  ['fish', 'fish --no-config', 'pgbranch completion fish | source'],
])('Tab completes commands and branch names in %s, as text', async (shell, start, load) => {
  const name = `${shell}/a;b$(c)`
  await repo.git('branch', name)
  await using terminal = await openTerminal(repo)
  await terminal.type(`${start}\n`)
  await until(async () => (await terminal.screen()).split('\n').length > 1)
  await terminal.type(`${load}; echo loaded | tr a-z A-Z\n`)
  await terminal.waitFor('LOADED')
  await terminal.type('pgbranch swi\t')
  await terminal.waitFor('pgbranch switch')
  await terminal.type(`${shell}/\t`)
  await terminal.waitFor(/switch .*\(c/)
  await terminal.type('--dry-run\n')
  await terminal.waitFor(`Create "${name}"`)
})
