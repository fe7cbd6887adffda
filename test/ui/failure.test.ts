import {expect, test} from 'vitest'
import {forDatabase} from '../../src/ui/failure.ts'

test.each([
  ['Or start it afresh: pgbranch reset cart', "Or start it afresh: pgbranch -d 'my $& db' reset cart"],
  ['`pgbranch undo` brings it back.', "`pgbranch -d 'my $& db' undo` brings it back."],
  ['Run: pgbranch trust', 'Run: pgbranch trust'],
  ['Run: pgbranch switch main -d other', 'Run: pgbranch switch main -d other'],
])('"%s" for a second database', (advice, expected) => {
  expect(forDatabase(advice, 'my $& db')).toBe(expected)
  expect(forDatabase(advice, undefined)).toBe(advice)
})
