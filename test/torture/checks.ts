import {readdirSync} from 'node:fs'
import {join} from 'node:path'
import {expect} from 'vitest'
import {tryAcquire} from '../../src/state/lock.ts'
import {readState, stateFolder, upkeepDone} from '../support/local.ts'
import {query} from '../support/sql.ts'

export const ENV_HEAD = '# Mine\nOTHER="kept as it is"\n'

export async function rowsAt(url, ballastRows) {
  const [{rows, ballast}] = await query(
    url,
    `SELECT array(SELECT id FROM marks ORDER BY id) AS rows,
      (SELECT count(*)::int FROM ballast WHERE right(body, 32) = md5(id::text)) AS ballast`,
  )
  expect(ballast).toBe(ballastRows)
  return rows
}

/** What the commands and SQL show, in the shape of a model's `appearance`. */
export async function observe(repo, {ballastRows}) {
  const rows = {}
  for (const {name} of await repo.json('list')) rows[name] = await rowsAt(await repo.url(name), ballastRows)
  const {snapshots, undo} = readState(repo)
  const named = snapshots.filter(({origin}) => origin === 'user').map(({name}) => name)
  return {rows, snapshots: named.sort(), undoSteps: undo.length}
}

export function expectWholeEnvFile(repo) {
  expect(repo.read('.env')).toMatch(new RegExp(`^${ENV_HEAD}DATABASE_URL=postgresql://\\S+@\\S+:\\d+/\\S+\n$`))
}

/** Call it after a command that followed the fault. */
export async function expectNoOrphans(repo, rig) {
  await upkeepDone(repo)
  expect(await rig.orphans(repo)).toEqual([])
  expect(readState(repo).drafts).toEqual([])
  expect(readdirSync(repo.folder).filter((name) => name.endsWith('.tmp'))).toEqual([])
  const locks = join(stateFolder(repo), 'locks')
  const isHeld = (name) => {
    const lock = tryAcquire(join(locks, name))
    lock?.release()
    return !lock
  }
  expect(readdirSync(locks).filter(isHeld)).toEqual([])
}
