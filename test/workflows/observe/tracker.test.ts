import {expect, test} from 'vitest'
import {ActivityTracker} from '../../../src/workflows/observe/tracker.ts'

const RELATIONS = new Map([
  [1, {name: 'orders', kind: 'r'}],
  [2, {name: 'orders', kind: 'i'}],
  [3, {name: 'totals', kind: 'm'}],
])
const lock = (relation, mode, transaction = '3/1', pid = 7) => ({pid, transaction, relation, mode})

/** One sample every 10 ms, of a session that runs one statement throughout. */
function track(samples, {session = {}, mask} = {}) {
  const tracker = new ActivityTracker(RELATIONS, mask)
  for (const [index, locks] of [[], ...samples, []].entries()) {
    const sessions = [{pid: 7, sql: 'secret', startedAt: 0, durationMs: index * 10, ...session}]
    tracker.add({at: index * 10, sessions, locks})
  }
  return {locks: tracker.finish(), statements: tracker.statements.list}
}

test('a lock counts for its longest transaction, and a weaker one only if it lasted longer', () => {
  const [share, exclusive] = [lock(1, 'ShareLock'), lock(2, 'AccessExclusiveLock')]
  const again = lock(1, 'AccessExclusiveLock', '3/2')
  expect(track([[share], [share, exclusive], [share, exclusive], [again]]).locks).toMatchObject([
    {table: 'orders', blocks: ['writes'], held_ms: 30},
    {table: 'orders', blocks: ['reads', 'writes'], held_ms: 20},
  ])
  expect(track([[share, exclusive]]).locks).toMatchObject([{mode: 'AccessExclusiveLock'}])
})

test('a new table, a concurrent refresh and autovacuum block nobody', () => {
  const harmless = [lock(9, 'AccessExclusiveLock'), lock(3, 'ExclusiveLock'), lock(1, 'AccessExclusiveLock', '4/1', 8)]
  expect(track([harmless]).locks).toEqual([])
})

test('sampled text is masked, and withheld if the server cut it short', () => {
  const mask = (text) => text.replace('secret', '***')
  expect(track([[lock(1, 'ShareLock')]], {mask})).toMatchObject({
    locks: [{statement: '***'}],
    statements: [{sql: '***', duration_ms: 20}],
  })
  const cut = track([[lock(1, 'ShareLock')]], {mask, session: {sql: 'secr', isCut: true}})
  expect(JSON.stringify(cut)).not.toContain('secr')
})
