import {chownSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {execa} from 'execa'
import {afterAll, beforeAll, expect, test} from 'vitest'
import {shadow} from '../../rigs/isolation.ts'
import {ordinaryUser} from '../../rigs/ordinary-user.ts'
import {openTerminal} from '../../rigs/terminal.ts'
import {startZfs} from '../../rigs/zfs.ts'
import {upkeepDone} from '../../support/local.ts'
import {addRepo, createRepo} from '../../support/repo.ts'
import {query} from '../../support/sql.ts'
import {backendContract} from '../contract.ts'
import {cloningSuite} from './cloning.ts'

let zfs
beforeAll(async () => {
  zfs = await startZfs()
})
afterAll(() => zfs?.[Symbol.asyncDispose]())

async function newDataset(name) {
  await execa('zfs', ['create', `${zfs.pool}/${name}`])
  return `${zfs.pool}/${name}`
}

backendContract({
  name: 'embedded, ZFS',
  prepare: async (sandbox) => {
    const dataset = await newDataset('contract')
    sandbox.env.PGBRANCH_ZFS_DATASET = dataset
    return {
      check: async (repo) => expect((await repo.json('status')).storage).toBe('zfs'),
      leftovers: () => zfs.list(dataset),
    }
  },
  offers: {lifecycle: true},
})

cloningSuite('ZFS', () => ({env: {PGBRANCH_ZFS_DATASET: zfs.pool}}), {plainFolders: false})

test('ZFS is found from the data root, and children outlive their parent with no stray snapshot', async () => {
  const dataset = await newDataset('found')
  await using repo = await createRepo({init: ['--data-root', join(zfs.mountpoint, 'found/data')]})
  expect((await repo.json('status')).storage).toBe('zfs')
  await repo.pgbranch('create', 'parent')
  await repo.appSql("INSERT INTO items VALUES (3, 'inherited')")
  for (const child of ['first', 'second']) await repo.pgbranch('create', child, '--from', 'parent')

  await repo.pgbranch('reset', 'parent', '--purge')
  await repo.pgbranch('delete', 'first', '--purge')
  await upkeepDone(repo)
  expect(await repo.sql('second', 'TABLE items')).toHaveLength(3)
  expect(await repo.sql('parent', 'TABLE items')).toHaveLength(2)
  // Three branches: one root, and two clones that each need one snapshot.
  const entries = await zfs.list(dataset)
  expect([entries.filter((name) => name.includes('@')).length, entries.length]).toEqual([2, 6])
  await repo.pgbranch('destroy', '--force')
})

test('setup-zfs makes a pool, brings it back after a reboot, and leaves a foreign one alone', async () => {
  await using repo = await createRepo({init: false})
  expect(await repo.failure('setup-zfs', '--pool-name', zfs.pool)).toMatchObject({code: 'POOL_EXISTS'})

  const {stdout, stderr} = await repo.pgbranch('setup-zfs', '--size', '512M', '--json')
  expect(JSON.parse(stdout)).toEqual({status: 'ok', pool: 'pgbranch'})
  expect(stderr).toMatch(/^\$ \S*zpool create .*recordsize=8k[\s\S]*After a reboot[\s\S]*zpool import/m)
  await repo.pgbranch('init', 'shop')
  expect((await repo.json('status')).storage).toBe('zfs')
  await repo.appSql('CREATE TABLE kept AS SELECT 1 AS id')

  await repo.pgbranch('stop')
  await upkeepDone(repo)
  await zfs.zpool('export', 'pgbranch')
  expect(await repo.failure('start')).toMatchObject({code: 'DATA_MISSING'})
  await repo.pgbranch('setup-zfs')
  expect(await repo.sql('main', 'TABLE kept')).toEqual([{id: 1}])
  await repo.pgbranch('destroy', '--force')
  await zfs.zpool('destroy', 'pgbranch')
})

test('init offers a pool on a terminal', async () => {
  await using repo = await createRepo({init: false})
  await using terminal = await openTerminal(repo)
  await terminal.type('pgbranch init shop\n')
  await terminal.waitFor('Make a ZFS pool')
  await terminal.type('y\n')
  await terminal.waitFor('hooks')
  await terminal.type('n\n')
  await terminal.waitFor('is ready')
  expect((await repo.json('status')).storage).toBe('zfs')
  await repo.pgbranch('destroy', '--force')
  await zfs.zpool('destroy', 'pgbranch')
})

test('an ordinary user falls back without the sudoers rule, and needs no more than that rule', async () => {
  await shadow('/etc/sudoers.d')
  await using repo = await createRepo({init: false})
  const other = await addRepo(repo.sandbox, 'other')
  await using user = await ordinaryUser(repo)
  const rules = '/etc/sudoers.d/pgbranch'
  const allow = (text) => writeFileSync(rules, text, {mode: 0o440})

  // This stands for the password that the user would type.
  allow(`#${user.uid} ALL=(root) NOPASSWD: ALL\n`)
  const {stderr} = await user.pgbranch('setup-zfs', '--pool-name', 'mine', '--size', '512M')
  const rule = `${stderr.slice(stderr.indexOf(`#${user.uid} `))}\n`

  allow(`#${user.uid} ALL=(root) ALL\n`)
  const inOther = (...args) => user.run('pgbranch', args, {cwd: other.folder, reject: true})
  expect((await inOther('init', 'shop')).stderr).toMatch(/Not using ZFS[\s\S]*sudoers rule/)
  expect(JSON.parse((await inOther('status', '--json')).stdout).storage).toBe('copy')

  allow(rule)
  await user.pgbranch('init', 'shop')
  await user.pgbranch('install-hooks')
  await query(user.envUrl(), 'CREATE TABLE kept AS SELECT 1 AS id')
  await user.git('checkout', '-b', 'feature')
  expect(await user.json('status')).toMatchObject({storage: 'zfs', current_branch: 'feature'})
  expect(await query(user.envUrl(), 'TABLE kept')).toEqual([{id: 1}])
  expect((await user.run('sudo', ['-n', 'zfs', 'destroy', '-r', 'mine'])).stderr).toContain('password is required')

  allow(`#${user.uid} ALL=(root) ALL\n`)
  expect((await user.git('checkout', '-b', 'denied')).stderr).toMatch(
    /password is required[\s\S]*still points at "feature"/,
  )

  allow(rule)
  await user.pgbranch('destroy', '--force')
  expect(await zfs.list('mine')).toEqual([])
  await zfs.zpool('destroy', 'mine')
})

test("on a dataset of the user's own, the advice leads to the rule for that dataset, and to no new pool", async () => {
  await shadow('/etc/sudoers.d')
  const dataset = await newDataset('home')
  const dataRoot = join(zfs.mountpoint, 'home')
  await using repo = await createRepo({init: false})
  await using user = await ordinaryUser(repo)
  chownSync(dataRoot, user.uid, user.uid)
  const allow = (text) => writeFileSync('/etc/sudoers.d/pgbranch', text, {mode: 0o440})

  const {stderr: warning} = await user.pgbranch('init', 'shop', '--data-root', dataRoot)
  await user.pgbranch('destroy', '--force')
  const [, advised] = /sudoers rule that `(.*?)`/.exec(warning)
  allow(`#${user.uid} ALL=(root) NOPASSWD: ALL\n`)
  const {stderr} = await user.run('sh', ['-c', advised])
  expect(stderr).not.toContain('zpool create')

  allow(`${stderr.slice(stderr.indexOf(`#${user.uid} `))}\n`)
  await user.pgbranch('init', 'shop', '--data-root', dataRoot)
  expect((await user.json('status')).storage).toBe('zfs')
  await user.pgbranch('destroy', '--force')
  expect(await zfs.list(dataset)).toEqual([])
})
