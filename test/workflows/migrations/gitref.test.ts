import {chmodSync} from 'node:fs'
import {join} from 'node:path'
import {beforeAll, describe, expect, test} from 'vitest'
import {KEEP_ENV_CURRENT} from '../../backends/contract.ts'
import {useRepo} from '../../support/local.ts'
import {query} from '../../support/sql.ts'

describe('the right data for a commit', () => {
  const repo = useRepo({
    files: {
      '.gitignore': '.env\nsteps.log\n.pgbranch.local.yml\n',
      '.pgbranch.yml': `${KEEP_ENV_CURRENT}  - echo {branch_name} >> steps.log\n`,
    },
    seed: 'CREATE TABLE schema_migrations (version text PRIMARY KEY)',
    hooks: true,
  })
  const quietGit = (...args) => repo.git('-c', 'core.hooksPath=/dev/null', ...args)
  const applied = async () => (await repo.appSql('TABLE schema_migrations ORDER BY 1')).map(({version}) => version)

  /** Main has the Rails migrations 1 to 3, each with a tag, and snapshots from before and after a row with the second. */
  beforeAll(async () => {
    const main = repo.envUrl()
    for (const version of ['1', '2', '3']) {
      repo.write(`db/migrate/00${version}_step.rb`, '')
      await repo.commit(`Add migration ${version}`)
      await repo.git('tag', `v${version}`)
      await query(main, 'INSERT INTO schema_migrations VALUES ($1)', [version])
      if (version === '2') for (const name of ['older', 'newer']) await repo.pgbranch('snapshot', 'create', name)
    }
  })

  test('--gitref takes main when it suits, else the newest snapshot that does, and does not migrate that', async () => {
    expect(await repo.json('create', 'tip', '--gitref', 'v3')).toMatchObject({from_snapshot: null})
    expect(await repo.json('create', 'old', '--gitref', 'v2')).toMatchObject({
      parent_branch: 'main',
      from_snapshot: 'newer',
    })
    expect(await applied()).toEqual(['1', '2'])
    expect(repo.read('steps.log')).toBe('main\ntip\n')
  })

  test('when nothing suits, it names the migrations in the way and makes nothing', async () => {
    expect(await repo.failure('create', 'none', '--gitref', 'v1')).toMatchObject({
      code: 'NO_SUITABLE_DATA',
      message: expect.stringMatching(/"v1" does not define.*: 2, 3\.$/),
    })
    for (const revision of ['v9', '--all', '']) {
      expect(await repo.failure('create', 'none', `--gitref=${revision}`)).toMatchObject({code: 'REVISION_NOT_FOUND'})
    }
    expect((await repo.json('list')).map(({name}) => name)).not.toContain('none')
  })

  test('the hook makes the same choice for an older branch, and otherwise warns', async () => {
    await repo.git('pack-refs', '--all')
    expect((await repo.git('checkout', '-q', '-b', 'hotfix', 'v2')).stderr).toContain('new, from "newer"')
    expect(await applied()).toEqual(['1', '2'])

    const {stderr} = await repo.git('checkout', '-q', '-b', 'ancient', 'v1')
    expect(stderr).toMatch(/"ancient" does not define.*: 2, 3\./)
    expect(await applied()).toEqual(['1', '2', '3'])
    await quietGit('checkout', 'main')
  })

  test("a branch at its parent's tip, and one that has a database, cost no look at Git's objects", async () => {
    const {stdout: realGit} = await repo.run('sh', ['-c', 'command -v git'])
    repo.write('../spy/git', `#!/bin/sh\necho "$1" >> ../spy/calls\nexec ${realGit} "$@"\n`)
    repo.write('../spy/calls', '')
    chmodSync(join(repo.folder, '../spy/git'), 0o755)
    const env = {PATH: `${join(repo.folder, '../spy')}:${repo.sandbox.env.PATH}`}
    for (const checkout of [['-b', 'fresh'], ['hotfix']]) {
      await quietGit('checkout', ...checkout)
      expect((await repo.run('pgbranch', ['git-hook'], {env})).stderr).toContain(`Using "${checkout.at(-1)}"`)
    }
    expect(repo.read('../spy/calls')).toBe('')
    await quietGit('checkout', 'main')
  })

  test('another tool is described by a query and a file pattern', async () => {
    const configure = (sql) => repo.write('.pgbranch.local.yml', `migrations: {query: "${sql}", files: ./db/**/*.rb}`)
    configure('SELECT version::int FROM schema_migrations WHERE version <> 3::text')
    expect((await repo.failure('create', 'custom', '--gitref', 'v1')).message).toMatch(/: 2\.$/)

    for (const sql of ['SELECT nope FROM schema_migrations', 'DELETE FROM schema_migrations RETURNING version']) {
      configure(sql)
      expect(await repo.failure('create', 'custom', '--gitref', 'v1')).toMatchObject({code: 'MIGRATIONS_QUERY_FAILED'})
    }
    repo.write('.pgbranch.local.yml', '')
  })

  test("Prisma's table is found in any schema, and a migration that was rolled back is not applied", async () => {
    repo.write('prisma/migrations/20260101_init/migration.sql', '')
    await repo.commit('Add Prisma')
    await repo.sql(
      'main',
      `CREATE SCHEMA app;
       CREATE TABLE app._prisma_migrations (migration_name text, started_at date, rolled_back_at date);
       INSERT INTO app._prisma_migrations VALUES ('20260101_init', now(), NULL), ('20260102_failed', now(), now())`,
    )
    expect((await repo.failure('create', 'prisma', '--gitref', 'v1')).message).toMatch(/: 2, 3, 20260101_init\.$/)
  })
})
