import {existsSync} from 'node:fs'
import {describe, expect, test} from 'vitest'
import {readTextIfPresent} from '../../src/support/files.ts'
import {sleep} from '../../src/support/wait.ts'
import {clustersFolder, dataFolder, readState, stateOf, until, upkeepDone, useRepo} from '../support/local.ts'
import {repoAt} from '../support/repo.ts'
import {openSession} from '../support/sql.ts'

describe('housekeeping', () => {
  const repo = useRepo()
  const configure = (behavior) => repo.write('.pgbranch.local.yml', `behavior: ${JSON.stringify(behavior)}`)
  const names = async () => (await repo.json('list')).map(({name}) => name)

  test('a switch stops idle branches, but none with a session and none that a worktree uses', async () => {
    for (const name of ['idle', 'busy', 'elsewhere']) await repo.pgbranch('create', name, '--no-switch')
    await repo.commit('Configure')
    await repo.git('worktree', 'add', '-b', 'elsewhere', '../second')
    await repoAt(repo.sandbox, `${repo.sandbox.folder}/second`).pgbranch('switch', 'elsewhere')
    await using _session = await openSession(await repo.url('busy'))

    await repo.pgbranch('switch', 'main')
    await upkeepDone(repo)
    expect(await stateOf(repo, 'idle')).toBe('running')

    configure({idle_timeout: '200ms'})
    await sleep(300)
    await repo.pgbranch('switch', 'main')
    await upkeepDone(repo)
    const states = Object.fromEntries((await repo.json('list')).map(({name, state}) => [name, state]))
    expect(states).toEqual({main: 'running', idle: 'stopped', busy: 'running', elsewhere: 'running'})
    configure({})
  })

  test('cleanup keeps the most recently used, and counts a session that bypassed pgbranch as use', async () => {
    const [busy] = [await repo.url('busy'), await repo.url('idle')]
    expect(await repo.json('cleanup', '--max-count', '1', '--dry-run')).toEqual(['busy'])
    const session = await openSession(busy)
    expect(await repo.json('cleanup', '--max-count', '0', '--dry-run')).toEqual(['idle'])
    await session.end()
    expect(await repo.json('cleanup', '--max-count', '1', '--dry-run')).toEqual(['idle'])
    expect(await repo.json('cleanup', '--older-than', '1h')).toEqual([])
    expect(await repo.json('cleanup', '--older-than', '1ms', '--dry-run')).toEqual(['busy', 'idle'])
    expect(await repo.failure('cleanup', '--older-than', 'soon')).toMatchObject({code: 'USAGE', exitCode: 2})
    expect(await names()).toHaveLength(4)
  })

  test('cleanup --gone takes only those whose Git branch was deleted', async () => {
    for (const name of ['merged', 'renamed']) {
      await repo.git('branch', name)
      await repo.pgbranch('create', name, '--no-switch')
    }
    await repo.git('branch', '--delete', 'merged')
    await repo.git('branch', '--move', 'renamed', 'new-name')
    repo.write('.git/packed-refs', 'damaged\n')
    expect(await repo.failure('cleanup', '--gone')).toMatchObject({code: 'GIT_FAILED'})
    repo.write('.git/packed-refs', '')
    expect(await repo.json('cleanup', '--gone')).toEqual(['merged'])
    expect(await names()).toEqual(['main', 'idle', 'busy', 'elsewhere', 'new-name'])
  })

  test("deleting another worktree's branch takes --force, and moves that worktree to main", async () => {
    expect(await repo.failure('delete', 'elsewhere')).toMatchObject({code: 'CONFIRMATION_REQUIRED'})
    await repo.pgbranch('delete', 'elsewhere', '--force')
    expect(repo.envUrl('../second/.env')).toBe(await repo.url('main'))
  })

  test('auto_cleanup keeps max_branches, the new one among them', async () => {
    configure({auto_cleanup: true, max_branches: 2})
    await repo.pgbranch('create', 'newest', '--no-switch')
    expect(await names()).toEqual(['main', 'new-name', 'newest'])
    configure({})
  })

  test('a branch that refuses our login does not keep the others running', async () => {
    for (const name of ['locked', 'open']) await repo.pgbranch('create', name, '--no-switch')
    await repo.sql('locked', "ALTER ROLE postgres PASSWORD 'changed'")
    configure({idle_timeout: '200ms'})
    await sleep(300)
    await repo.pgbranch('switch', 'main')
    await upkeepDone(repo)
    expect([await stateOf(repo, 'locked'), await stateOf(repo, 'open')]).toEqual(['running', 'stopped'])
    configure({})
  })

  test('a snapshot that a killed command left open is closed', async () => {
    await repo.pgbranch('snapshot', 'create', 'mark')
    const pidFile = `${clustersFolder(repo)}/${readState(repo).snapshots[0].copy}/postmaster.pid`
    const reading = repo.attempt('diff', 'mark')
    await until(() => readTextIfPresent(pidFile)?.includes('ready'))
    reading.kill('SIGKILL')
    await reading
    await upkeepDone(repo)
    expect(existsSync(pidFile)).toBe(false)
  })

  test('deleted data goes in the background: at once with --purge, else when undo expires', async () => {
    const [kept, purged] = [dataFolder(repo, 'new-name'), dataFolder(repo, 'newest')]
    await repo.pgbranch('delete', 'new-name')
    await repo.pgbranch('delete', 'newest', '--purge')
    await upkeepDone(repo)
    expect([existsSync(kept), existsSync(purged)]).toEqual([true, false])

    configure({undo_retention: '1ms'})
    await repo.pgbranch('switch', 'main')
    await upkeepDone(repo)
    expect(existsSync(kept)).toBe(false)
    expect(readState(repo)).toMatchObject({undo: [], drafts: []})
  })
})
