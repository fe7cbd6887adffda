import {describe, expect, test} from 'vitest'
import {useRepo} from '../../support/local.ts'
import {DEBIAN_BIN} from '../../support/server.ts'

const ROWS = 600_000

describe('on a large table', () => {
  const repo = useRepo({
    seed: `CREATE TABLE events AS SELECT id, md5(id::text) AS digest FROM generate_series(1, ${ROWS}) id`,
  })
  async function observe(sql) {
    const psql = [`${DEBIAN_BIN}/psql`, '--command', sql]
    const {stdout, exitCode} = await repo.attempt('--json', 'observe', '--max-lock', '30ms', '--', ...psql)
    return {...JSON.parse(stdout), exitCode}
  }

  test('observe flags a plain CREATE INDEX', async () => {
    const sql = 'CREATE INDEX by_digest ON events (digest)'
    const report = await observe(sql)
    expect(report).toMatchObject({
      exitCode: 1,
      exit_code: 0,
      statements: [{sql}],
      locks: [{table: 'public.events', mode: 'ShareLock', blocks: ['writes'], statement: sql}],
      rewritten: [],
      growth: {tables: [{table: 'public.events'}]},
    })
    expect(report.growth.bytes).toBeGreaterThan(ROWS * 32)
  })

  test("observe flags a change of a column's type", async () => {
    expect(await observe('ALTER TABLE events ALTER id TYPE bigint')).toMatchObject({
      exitCode: 1,
      exit_code: 0,
      locks: [{table: 'public.events', blocks: ['reads', 'writes']}],
      rewritten: ['public.events'],
    })
  })

  test('observe passes CREATE INDEX CONCURRENTLY', async () => {
    expect(await observe('CREATE INDEX CONCURRENTLY by_digest ON events (digest)')).toMatchObject({
      exitCode: 0,
      passed: true,
      locks: [],
      diff: {changes: [{kind: 'index', action: 'added', name: 'public.by_digest'}], rows: []},
    })
  })

  test('diff estimates its rows, and says so', async () => {
    await repo.pgbranch('create', 'thinned')
    await repo.appSql('DELETE FROM events WHERE id % 2 = 0')
    const [{before, after, estimated}] = (await repo.json('diff')).rows
    expect(estimated).toBe(true)
    expect(before / ROWS).toBeCloseTo(1, 1)
    expect(after / before).toBeCloseTo(0.5, 2)
    expect((await repo.pgbranch('diff')).stdout).toMatch(/public\.events .* \(estimate\)/)
  })
})
