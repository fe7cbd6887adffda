import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {addRepo, SMALL_SEED} from '../support/repo.ts'
import {createSandbox} from '../support/sandbox.ts'
import {openSession, query, sqlCommand} from '../support/sql.ts'

export interface Fixture {
  name: string
  /** Options of `createSandbox`. A function, so that it can name a rig that a `beforeAll` started. */
  sandbox?: () => object
  /** Starts what the backend needs. It gives the repository's `files`, the flags of `init`, and checks of its own. */
  prepare?: (sandbox) => Promise<Prepared> | Prepared
  offers: {
    lifecycle: boolean
    /** False where a reset gives the branch a new address, which the env file then follows. */
    sameAddress?: boolean
    /** False where a parent's sessions are closed, or waited for, in order to copy it. */
    liveParent?: boolean
  }
}

interface Prepared {
  files?: Record<string, string>
  init?: string[]
  /** Runs after `init`. */
  check?: (repo) => Promise<void>
  /** Names whatever of the project is left on the engine. `destroy` must leave nothing. */
  leftovers?: () => Promise<unknown[]>
  [Symbol.asyncDispose]?: () => Promise<void>
}

/** For a fixture that brings its own `.pgbranch.yml`. */
export const KEEP_ENV_CURRENT = `
post_commands:
  - {action: replace, file: .env, pattern: "DATABASE_URL=.*", replacement: "DATABASE_URL={db_url}", create_if_missing: true}
`

const ODD_NAMES = ['feature/a-b', 'feature/a_b', 'Feature/A-B', '功能/登录', 'x'.repeat(200), `a'b;$(touch\${IFS}p)"`]

const add = (url, name) => query(url, 'INSERT INTO items SELECT max(id) + 1, $1 FROM items', [name])
/** The rows that were added to the seed. */
const added = async (url) => (await query(url, 'SELECT name FROM items WHERE id > 2 ORDER BY id')).map(({name}) => name)

/** What every backend must do, shown through the built CLI. The tests share one repository and run in order. */
export function backendContract({name, sandbox: sandboxOptions, prepare, offers}: Fixture) {
  const {lifecycle, sameAddress = true, liveParent = true} = offers

  describe(`backend contract: ${name}`, () => {
    let sandbox: Awaited<ReturnType<typeof createSandbox>>
    let prepared: Prepared | undefined
    let repo: Awaited<ReturnType<typeof addRepo>>
    let main: string

    const create = async (branch, ...flags) => {
      await repo.pgbranch('create', branch, ...flags)
      return repo.envUrl()
    }
    const listed = async () => Object.fromEntries((await repo.json('list')).map((branch) => [branch.name, branch]))

    beforeAll(async () => {
      sandbox = await createSandbox(sandboxOptions?.())
      prepared = await prepare?.(sandbox)
      repo = await addRepo(sandbox, 'repo', prepared?.files)
      await repo.pgbranch('init', 'shop', ...(prepared?.init ?? []))
      await prepared?.check?.(repo)
      main = repo.envUrl()
      await query(main, SMALL_SEED)
    })

    afterAll(async () => {
      try {
        // After a failed test, nothing may stay behind on an engine or a service.
        await repo?.attempt('destroy', '--force')
        await prepared?.[Symbol.asyncDispose]?.()
      } finally {
        await sandbox?.[Symbol.asyncDispose]()
      }
    })

    test("a branch starts with its parent's rows, and neither sees the other's later writes", async () => {
      const parent = await create('parent')
      await add(parent, 'in parent')
      const child = await create('child', '--from', 'parent')
      await add(child, 'in child')
      await add(parent, 'later')

      expect(await added(main)).toEqual([])
      expect(await added(parent)).toEqual(['in parent', 'later'])
      expect(await added(child)).toEqual(['in parent', 'in child'])
      expect(await listed()).toMatchObject({
        main: {parent_branch: null, state: 'running'},
        parent: {parent_branch: 'main', state: 'running', current: false},
        child: {parent_branch: 'parent', state: 'running', current: true},
      })
    })

    test('diff and observe see what a branch and a command change', async () => {
      expect(await repo.json('diff', 'main', 'child')).toMatchObject({
        changes: [],
        rows: [{table: 'public.items', before: 2, after: 4, estimated: false}],
      })
      const migration = sqlCommand('ALTER TABLE items ADD price int; SELECT pg_sleep(0.5)')
      expect(await repo.json('observe', '--', ...migration)).toMatchObject({
        statements: [{sql: expect.stringContaining('ADD price')}],
        locks: [{table: 'public.items', blocks: ['reads', 'writes']}],
        diff: {changes: [{kind: 'column', action: 'added', name: 'public.items.price'}]},
      })
    })

    test("reset gives a branch its parent's present rows", async () => {
      const before = new URL(repo.envUrl())
      await repo.pgbranch('reset', 'child')
      const after = new URL(repo.envUrl())
      expect(await added(after.href)).toEqual(['in parent', 'later'])
      if (sameAddress) expect(after.host + after.pathname).toBe(before.host + before.pathname)
    })

    test('a child outlives the reset and the deletion of its parent', async () => {
      await repo.pgbranch('reset', 'parent')
      expect(await added(await repo.url('parent'))).toEqual([])
      await repo.pgbranch('delete', 'parent')
      expect(await added(repo.envUrl())).toEqual(['in parent', 'later'])
      expect(await added(await create('parent'))).toEqual([])
    })

    test('a deleted branch is gone, even with a session open, and main is never deleted or reset', async () => {
      await using session = await openSession(repo.envUrl())
      await repo.pgbranch('delete', 'parent')
      await expect(session.query('SELECT 1')).rejects.toThrow()
      expect(repo.envUrl()).toBe(main)
      const refusals = await Promise.all([repo.failure('delete', 'main'), repo.failure('reset', 'main')])
      expect(refusals.map(({code}) => code)).toEqual(['MAIN_BRANCH', 'MAIN_BRANCH'])
      expect(Object.keys(await listed())).toEqual(['main', 'child'])
    })

    test.runIf(liveParent)("a parent's open transaction is neither disturbed nor copied", async () => {
      await using session = await openSession(main)
      await session.query("BEGIN; INSERT INTO items VALUES (9, 'uncommitted')")
      expect(await added(await create('meanwhile'))).toEqual([])
      expect((await session.query('SELECT name FROM items WHERE id = 9')).rows).toEqual([{name: 'uncommitted'}])
    })

    test('names that differ only in case or punctuation, made all at once, are separate databases', async () => {
      await Promise.all(ODD_NAMES.map((branch) => repo.pgbranch('create', branch, '--no-switch')))
      const urls = await Promise.all(ODD_NAMES.map(repo.url))
      for (const [index, url] of urls.entries()) await add(url, ODD_NAMES[index])
      expect(await Promise.all(urls.map(added))).toEqual(ODD_NAMES.map((branch) => [branch]))
      expect(Object.keys(await listed())).toEqual(expect.arrayContaining(ODD_NAMES))
    })

    test('of three commands that create one name at once, one succeeds', async () => {
      const results = await Promise.all([1, 2, 3].map(() => repo.attempt('--json', 'create', 'race', '--no-switch')))
      const outcomes = results.map(({stdout}) => JSON.parse(stdout)).map(({name, error}) => name ?? error.code)
      expect(outcomes.sort()).toEqual(['BRANCH_EXISTS', 'BRANCH_EXISTS', 'race'])
    })

    test('of three commands that delete one branch at once, one succeeds', async () => {
      await repo.pgbranch('create', 'doomed', '--no-switch')
      const results = await Promise.all([1, 2, 3].map(() => repo.attempt('--json', 'delete', 'doomed')))
      const outcomes = results.map(({stdout}) => JSON.parse(stdout)).map(({deleted, error}) => deleted ?? error.code)
      expect(outcomes.sort()).toEqual(['BRANCH_NOT_FOUND', 'BRANCH_NOT_FOUND', 'doomed'])
    })

    test('cleanup deletes all but the most recently used', async () => {
      await repo.pgbranch('switch', 'child')
      expect(await repo.json('cleanup', '--max-count', '1')).toEqual(expect.arrayContaining([...ODD_NAMES, 'race']))
      expect(await repo.json('status')).toMatchObject({total_branches: 2, running: 2, supports_lifecycle: lifecycle})
    })

    test.runIf(lifecycle)('a stopped branch starts again with its rows, at its address', async () => {
      await repo.pgbranch('stop', 'child')
      expect((await listed()).child.state).toBe('stopped')
      await repo.pgbranch('start', 'child')
      expect((await listed()).child.state).toBe('running')
      expect(await added(repo.envUrl())).toEqual(['in parent', 'later'])
    })

    test.runIf(!lifecycle)('stop says that it is not offered', async () => {
      expect(await repo.failure('stop', 'child')).toMatchObject({code: 'UNSUPPORTED', exitCode: 1})
    })

    test('with the hooks, the application follows each checkout, and a migration stays on its branch', async () => {
      await repo.pgbranch('install-hooks')
      await repo.git('checkout', '-b', 'story/cart')
      await repo.appSql('CREATE TABLE carts AS SELECT 7 AS id')
      await repo.commit('Add carts')

      await repo.git('checkout', '-b', 'story/coupons')
      expect(await repo.appSql('DELETE FROM carts RETURNING id')).toEqual([{id: 7}])

      await repo.git('checkout', 'main')
      expect(repo.envUrl()).toBe(main)
      await expect(repo.appSql('TABLE carts')).rejects.toThrow('does not exist')

      await repo.git('checkout', 'story/cart')
      expect(await repo.appSql('TABLE carts')).toEqual([{id: 7}])
    })

    test('destroy leaves nothing', async () => {
      expect((await repo.json('destroy', '--force')).destroyed_branches).toEqual(
        expect.arrayContaining(['main', 'child']),
      )
      await expect(added(main)).rejects.toThrow()
      if (prepared?.leftovers) expect(await prepared.leftovers()).toEqual([])
    })
  })
}
