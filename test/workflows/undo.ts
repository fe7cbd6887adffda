import {describe, expect, test} from 'vitest'
import {query, tableChecksums} from '../support/sql.ts'

/** Snapshots and undo, for each backend that has them. `repo` has a table `items` on a main that pgbranch made. */
export function undoSuite(backend, useFixture) {
  describe(`snapshots and undo on ${backend}`, () => {
    const repo = useFixture()
    let next = 100
    /** Writes a row that no other state has, and gives the checksums that result. */
    const change = async (url) => {
      await query(url, 'INSERT INTO items VALUES ($1, md5(random()::text))', [next++])
      return tableChecksums(url)
    }
    const create = async (name, ...flags) => {
      await repo.pgbranch('create', name, ...flags)
      return repo.envUrl()
    }
    const snapshotNames = async () => (await repo.json('snapshot', 'list')).map(({name}) => name)

    test('with nothing to take back, undo says so', async () => {
      expect(await repo.failure('undo')).toMatchObject({code: 'NOTHING_TO_UNDO', exitCode: 1})
    })

    test('a snapshot can be restored again and again, at the same address, and a restore undone', async () => {
      const url = await create('work')
      await query(url, 'CREATE UNLOGGED TABLE cache AS SELECT 1 AS hit')
      const marked = await change(url)
      expect(await repo.json('snapshot', 'create', 'mark')).toMatchObject({
        name: 'mark',
        branch: 'work',
        created_at: expect.any(String),
      })
      expect(await repo.failure('snapshot', 'create', 'mark')).toMatchObject({code: 'SNAPSHOT_EXISTS'})

      await change(url)
      await repo.pgbranch('snapshot', 'restore', 'mark', '--purge')
      expect(await tableChecksums(url)).toEqual(marked)
      const later = await change(url)
      await repo.pgbranch('snapshot', 'restore', 'mark')
      expect(await tableChecksums(url)).toEqual(marked)

      expect(await repo.json('undo')).toMatchObject({status: 'ok', restored: ['work']})
      expect(await tableChecksums(url)).toEqual(later)
      expect(await repo.failure('undo')).toMatchObject({code: 'NOTHING_TO_UNDO'})

      const fromSnapshot = await create('from-mark', '--snapshot', 'mark')
      await repo.pgbranch('snapshot', 'delete', 'mark')
      expect(await snapshotNames()).not.toContain('mark')
      expect(await tableChecksums(fromSnapshot)).toEqual(marked)
    })

    test('undo takes back a reset, and keeps what it displaces', async () => {
      const url = await repo.url('work')
      const before = await tableChecksums(url)
      await repo.pgbranch('reset', 'work')
      const after = await change(url)
      expect((await repo.json('status')).undo.size_bytes).toBeGreaterThan(1_000_000)

      const {displaced} = await repo.json('undo')
      expect(await tableChecksums(url)).toEqual(before)
      expect(await tableChecksums(await create('rescued', '--snapshot', displaced[0]))).toEqual(after)
    })

    test('undo walks back through a cleanup and a delete, even when the name was taken again', async () => {
      const urls = [await repo.url('work'), await repo.url('from-mark')]
      const [work, fromMark] = await Promise.all(urls.map(change))
      await repo.pgbranch('delete', 'work')
      expect(await repo.json('cleanup', '--max-count', '0')).toEqual(['from-mark'])
      await change(await create('work'))

      expect((await repo.json('undo')).restored).toEqual(['from-mark'])
      if (backend.includes('local')) await repo.pgbranch('start', 'from-mark')
      expect(await tableChecksums(urls[1])).toEqual(fromMark)
      expect(await repo.json('undo')).toMatchObject({restored: ['work'], displaced: [expect.any(String)]})
      expect(await tableChecksums(repo.envUrl())).toEqual(work)
    })

    test("undo takes back the deletion of the checked-out branch, with the application's address and the parent", async () => {
      await repo.git('checkout', '-b', 'child')
      const url = await create('child', '--from', 'work')
      const before = await change(url)
      await repo.pgbranch('delete', 'child')
      await repo.pgbranch('undo')
      expect(repo.envUrl()).toBe(url)
      expect(await tableChecksums(url)).toEqual(before)

      await repo.pgbranch('delete', 'child')
      await create('child')
      await repo.pgbranch('undo')
      expect((await repo.json('list')).find(({name}) => name === 'child').parent_branch).toBe('work')
    })

    test('undo takes back a refresh, and the old main stops being a snapshot', async () => {
      const url = await repo.url('main')
      const before = await change(url)
      const earlier = await snapshotNames()
      repo.write('new.sql', 'CREATE TABLE fresh AS SELECT 1 AS id;')
      await repo.pgbranch('refresh', '--from', 'new.sql', '--force')
      const [oldMain] = (await snapshotNames()).filter((name) => !earlier.includes(name))
      expect(Object.keys(await tableChecksums(url))).toEqual(['public.fresh'])

      await repo.pgbranch('undo')
      expect(await tableChecksums(url)).toEqual(before)
      expect(oldMain).toBeDefined()
      expect(await snapshotNames()).not.toContain(oldMain)
    })

    test("undo of one branch leaves later steps alone, and keeps the branch's lease", async () => {
      const before = await change(await create('leased', '--protected', '0'))
      await repo.pgbranch('delete', 'leased', '--force')
      await create('leased')
      await repo.pgbranch('delete', 'rescued')
      expect(await repo.failure('undo', 'leasd')).toMatchObject({suggestions: ['Did you mean "leased"?']})
      expect((await repo.json('undo', 'leased')).restored).toEqual(['leased'])
      expect(await tableChecksums(repo.envUrl())).toEqual(before)
      const branches = await repo.json('list')
      expect(branches.find(({name}) => name === 'leased').protected).toBe(true)
      expect(branches.map(({name}) => name)).not.toContain('rescued')
    })

    test('undo never puts a branch in the place of its own parent, which was given its name', async () => {
      await repo.git('branch', 'wip')
      const parent = await create('wip')
      const ofChild = await change(await create('feat', '--from', 'wip'))
      const ofParent = await change(parent)
      await repo.pgbranch('delete', 'feat')
      await repo.git('branch', '--move', 'wip', 'feat')
      const {restored} = await repo.json('undo')
      expect(await tableChecksums(await repo.url(restored[0]))).toEqual(ofChild)
      expect(await tableChecksums(await repo.url('feat'))).toEqual(ofParent)
    })

    test('reset asks before it takes the data of a grandparent', async () => {
      await create('grandchild', '--from', 'feat')
      await repo.pgbranch('delete', 'feat')
      const refusal = await repo.failure('reset')
      expect(refusal).toMatchObject({
        code: 'CONFIRMATION_REQUIRED',
        message: expect.stringContaining('reset to "main"'),
      })
    })

    test('what has expired does not come back', async () => {
      await repo.pgbranch('delete', 'child')
      repo.write('.pgbranch.local.yml', 'behavior: {undo_retention: 1ms}')
      expect(await repo.failure('undo')).toMatchObject({code: 'NOTHING_TO_UNDO'})
    })
  })
}
