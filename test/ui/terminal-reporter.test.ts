import {expect, test} from 'vitest'
import {MEGABYTE} from '../../src/support/units.ts'
import {describeProgress} from '../../src/ui/terminal-reporter.ts'

test('long work shows its bytes and rate, and the time left when the total is known', () => {
  const progress = {task: 'Loading', bytes: 100 * MEGABYTE}
  expect(describeProgress(progress, 2000)).toBe('Loading: 100 MB, 50 MB/s')
  expect(describeProgress({...progress, totalBytes: 600 * MEGABYTE}, 2000)).toMatch(
    /^Loading: 100 MB of 600 MB, 50 MB\/s, 10(\.0)? s left$/,
  )
})
