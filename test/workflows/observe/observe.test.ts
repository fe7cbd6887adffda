import {readFileSync, statSync} from 'node:fs'
import {describe, expect, test} from 'vitest'
import {readState, until, upkeepDone, useRepo} from '../../support/local.ts'
import {sqlCommand} from '../../support/sql.ts'

describe('diff and observe', () => {
  const repo = useRepo()
  const isOnDisk = async (text) =>
    (await repo.run('grep', ['-rlF', text, repo.sandbox.env.PGBRANCH_HOME])).stdout !== ''

  test('diff compares a branch with its parent, and a snapshot with its branch', async () => {
    expect(await repo.failure('diff')).toMatchObject({code: 'USAGE', exitCode: 2})
    await repo.pgbranch('create', 'work')
    expect((await repo.pgbranch('diff', '--exit-code')).stdout).toBe('No changes from "main" to "work".')

    await repo.appSql("ALTER TABLE items ALTER name SET NOT NULL; INSERT INTO items VALUES (3, 'cog')")
    await repo.pgbranch('snapshot', 'create', 'mark')
    await repo.appSql('CREATE TABLE tags (id int PRIMARY KEY, label text DEFAULT current_user)')
    const {stdout, exitCode} = await repo.attempt('diff', '--exit-code')
    expect(exitCode).toBe(1)
    expect(stdout.split('\n')).toEqual([
      'Changes from "main" to "work":',
      '',
      '~ column public.items.name',
      '    not null: no -> yes',
      '+ table public.tags',
      '    + column public.tags.id  integer, not null',
      '    + column public.tags.label  text, default CURRENT_USER',
      '    + constraint public.tags.tags_pkey  PRIMARY KEY (id)',
      '',
      'ROWS          BEFORE  AFTER  CHANGE',
      'public.items  2       3      +1',
    ])
    const sinceMark = await repo.json('diff', 'mark')
    expect(sinceMark).toMatchObject({from: 'mark', to: 'work', rows: []})
    expect(sinceMark.changes[0]).toMatchObject({kind: 'table', action: 'added', name: 'public.tags'})
    expect(await repo.failure('diff', 'marc')).toMatchObject({suggestions: ['Did you mean "mark"?']})
  })

  test('observe reports a migration, leaves the branch alone, and lets no unmasked text out', async () => {
    const rules = {'(?P<user>[a-z]+)@hidden[.]example': '$user@***'}
    repo.write('.pgbranch.local.yml', `observer: {replacementRules: ${JSON.stringify(rules)}}`)
    const migration = sqlCommand(
      "ALTER TABLE items ALTER id TYPE bigint, ADD mail text DEFAULT 'ann@hidden.example'; SELECT pg_sleep(0.4)",
      ['INSERT INTO items VALUES (4, $1)', ['bob@hidden.example']],
      "DO $$ BEGIN PERFORM pg_sleep(0.4); EXECUTE 'SELECT ''cy@hidden.example''::int'; END $$",
    )
    const {stdout, exitCode} = await repo.attempt('--json', 'observe', '--max-lock', '100ms', '--', ...migration)
    const report = JSON.parse(stdout)
    expect(exitCode).toBe(1)
    expect(report).toMatchObject({
      from: 'work',
      passed: false,
      violations: ['The command exited with 3.', expect.stringContaining('public.items was locked against reads and')],
      locks: [{table: 'public.items', statement: expect.stringContaining("'ann@***'")}],
      rewritten: ['public.items'],
      diff: {rows: [{table: 'public.items', before: 3, after: 4}]},
    })
    expect(report.statements.map(({sql}) => sql.split(' ')[0]).sort()).toEqual(['ALTER', 'DO', 'INSERT'])
    expect(report.diff.changes.map(({name}) => name)).toEqual(['public.items.id', 'public.items.mail'])
    expect(stdout).not.toContain('hidden.example')

    const log = readFileSync(report.log_file, 'utf8')
    for (const text of ["DEFAULT 'ann@***'", "$1 = 'bob@***'", '""cy@***""']) expect(log).toContain(text)
    expect(statSync(report.log_file).mode & 0o777).toBe(0o600)
    await upkeepDone(repo)
    expect(await isOnDisk('hidden.example')).toBe(false)
    expect(readState(repo).drafts).toEqual([])
    expect(await repo.appSql('TABLE items')).toHaveLength(3)
  })

  test('a value that the server cuts short in its log does not escape the rules', async () => {
    const cutInside = `repeat('x', 50) || ' eve@hidden.example'`
    const {stdout} = await repo.attempt(
      '--json',
      'observe',
      '--',
      ...sqlCommand(`INSERT INTO items VALUES (NULL, ${cutInside})`),
    )
    const log = readFileSync(JSON.parse(stdout).log_file, 'utf8')
    expect(log).toContain('violates not-null constraint')
    expect(log).not.toContain('@hidden')
  })

  test('the unmasked log goes even when observe is killed', async () => {
    const running = repo.attempt('observe', '--', ...sqlCommand("SELECT 'dee@hidden.example'", 'SELECT pg_sleep(100)'))
    await until(() => isOnDisk('dee@hidden.example'))
    running.kill('SIGKILL')
    await running
    await upkeepDone(repo)
    expect(await isOnDisk('dee@hidden.example')).toBe(false)
  })

  test('a command that is too slow, or that never reaches the clone, does not pass', async () => {
    const limits = ['--max-duration', '1ms', '--max-lock', '1s']
    const {stdout, stderr, exitCode} = await repo.attempt('observe', ...limits, '--', 'sleep', '0.1')
    expect(exitCode).toBe(1)
    expect(stdout).toMatch(/Failed: The command took .*; the limit is 1 ms\.\nFailed: The locks could not be checked/)
    expect(stderr).toContain('never connected to the clone')
  })
})
