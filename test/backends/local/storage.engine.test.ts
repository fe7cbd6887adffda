import {readdirSync, rmSync, statfsSync} from 'node:fs'
import {join} from 'node:path'
import {execa} from 'execa'
import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {mountDisk} from '../../rigs/disk.ts'
import {clustersFolder, readState, stateOf, upkeepDone} from '../../support/local.ts'
import {createRepo} from '../../support/repo.ts'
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

test.each(['ext4', 'xfs'])(
  'a full %s disk lists nothing half-made, spares the parent, and needs no repair',
  async (type) => {
    await using disk = await mountDisk(type, '400M')
    await using repo = await createRepo({under: disk.folder})
    await repo.pgbranch('create', 'old')
    await repo.pgbranch('delete', 'old')
    await upkeepDone(repo)
    const {bavail, bsize} = statfsSync(disk.folder)
    const filler = join(disk.folder, 'filler')
    await execa('fallocate', ['--length', String(bavail * bsize - (type === 'xfs' ? 1_500_000 : 5_000_000)), filler])

    expect((await repo.failure('create', 'late')).message).toMatch(/No space left on device|no space left on device/)
    expect(await stateOf(repo, 'late')).toBeUndefined()

    // What is kept only for undo gives way when the disk is short.
    await repo.pgbranch('switch', 'main')
    await upkeepDone(repo)
    expect(readState(repo)).toMatchObject({undo: [], drafts: []})
    expect(readdirSync(clustersFolder(repo)).filter((name) => !name.includes('.'))).toHaveLength(1)

    rmSync(filler)
    await repo.pgbranch('create', 'late')
    for (const branch of ['main', 'late']) expect(await repo.sql(branch, 'TABLE items')).toHaveLength(2)
  },
)
