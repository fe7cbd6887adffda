import {readdirSync} from 'node:fs'
import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {fillDisk, mountDisk} from '../../rigs/disk.ts'
import {clustersFolder, readState, stateOf, upkeepDone} from '../../support/local.ts'
import {createRepo} from '../../support/repo.ts'
import {openSession} from '../../support/sql.ts'
import {backendContract} from '../contract.ts'
import {cloningSuite} from './cloning.ts'

describe.each(['xfs', 'btrfs'])('%s', (type) => {
  let disk
  beforeAll(async () => {
    disk = await mountDisk(type)
  })
  afterAll(() => disk?.[Symbol.asyncDispose]())

  backendContract({
    name: `embedded, ${type}`,
    sandbox: () => ({under: disk.folder}),
    prepare: () => ({check: async (repo) => expect((await repo.json('status')).storage).toBe('reflink')}),
    offers: {lifecycle: true},
  })
  cloningSuite(type, () => ({under: disk.folder}))
})

test.each(['ext4', 'xfs', 'btrfs'])(
  'a full %s disk lists nothing half-made, spares the parent, and needs no repair',
  async (type) => {
    await using disk = await mountDisk(type, '400M')
    await using repo = await createRepo({under: disk.folder})
    await repo.pgbranch('create', 'old')
    await repo.pgbranch('delete', 'old')
    await upkeepDone(repo)
    const filler = await fillDisk(disk.folder, type === 'ext4' ? 35e6 : 1e6)

    await using session = await openSession(await repo.url('main'))
    expect(await repo.failure('create', 'late')).toMatchObject({code: 'DISK_FULL'})
    expect((await session.query('TABLE items')).rows).toHaveLength(2)
    expect(await stateOf(repo, 'late')).toBeUndefined()

    // What is kept only for undo gives way when the disk is short.
    await repo.pgbranch('switch', 'main')
    await upkeepDone(repo)
    expect(readState(repo)).toMatchObject({undo: [], drafts: []})
    expect(readdirSync(clustersFolder(repo)).filter((name) => !name.includes('.'))).toHaveLength(1)

    await filler[Symbol.asyncDispose]()
    await repo.pgbranch('create', 'late')
    for (const branch of ['main', 'late']) expect(await repo.sql(branch, 'TABLE items')).toHaveLength(2)
  },
)
