import {createHash} from 'node:crypto'
import {mkdirSync, statSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {mountDisk} from '../../../rigs/disk.ts'
import {IMAGE, startDocker} from '../../../rigs/docker.ts'
import {ordinaryUser} from '../../../rigs/ordinary-user.ts'
import {dataFolder, stateOf, useRepo} from '../../../support/local.ts'
import {addRepo, createRepo} from '../../../support/repo.ts'
import {DEBIAN_BIN} from '../../../support/server.ts'
import {query} from '../../../support/sql.ts'
import {backendContract} from '../../contract.ts'

let rig
let xfs
beforeAll(async () => {
  ;[rig, xfs] = await Promise.all([startDocker(), mountDisk('xfs')])
})
afterAll(async () => {
  await rig?.[Symbol.asyncDispose]()
  await xfs?.[Symbol.asyncDispose]()
})

const containers = () => rig.docker.listContainers({all: true, filters: {label: ['pgbranch.database']}})
const leftovers = async () => [...(await containers()), ...((await rig.docker.listVolumes()).Volumes ?? [])]

for (const storage of ['copy', 'reflink']) {
  backendContract({
    name: `Docker, ${storage}`,
    sandbox: () => ({env: {DOCKER_HOST: rig.host}, ...(storage === 'reflink' && {under: xfs.folder})}),
    prepare: () => ({
      init: ['--image', IMAGE],
      check: async (repo) => expect(await repo.json('status')).toMatchObject({storage, image: IMAGE}),
      leftovers,
    }),
    offers: {lifecycle: true},
  })
}

describe('containers', () => {
  const repo = useRepo(() => ({env: {DOCKER_HOST: rig.host}, init: ['--image', IMAGE]}))
  const container = async () => rig.docker.getContainer((await containers())[0].Id)

  test('keep their image, and their data root, when init is run again', async () => {
    await repo.pgbranch('init', 'shop', '--force', '--backend', 'docker')
    expect((await repo.json('status')).image).toBe(IMAGE)
    const moving = await repo.failure('init', 'shop', '--force', '--data-root', 'elsewhere')
    expect(moving).toMatchObject({code: 'DATA_ROOT_FIXED'})
  })

  test('are published on loopback only', async () => {
    const port = Number(new URL(repo.envUrl()).port)
    expect((await containers()).map(({Ports}) => Ports)).toMatchObject([[{IP: '127.0.0.1', PublicPort: port}]])
  })

  test.each([
    ['stopped', async () => (await container()).stop()],
    ['removed', async () => (await container()).remove({force: true})],
    [
      'pruned',
      async () => [
        await (await container()).kill(),
        await (await container()).wait(),
        await rig.docker.pruneContainers(),
      ],
    ],
  ])('come back from their data when %s behind our back', async (how, disturb) => {
    await repo.appSql('INSERT INTO items SELECT max(id) + 1, $1 FROM items', [how])
    await disturb()
    expect(await stateOf(repo, 'main')).toBe('stopped')
    await repo.pgbranch('start')
    expect(await repo.appSql('SELECT name FROM items ORDER BY id DESC LIMIT 1')).toEqual([{name: how}])
  })

  test("are found through Docker's current context", async () => {
    const config = join(repo.sandbox.env.HOME, '.docker')
    const meta = join(config, 'contexts/meta', createHash('sha256').update('colima').digest('hex'))
    mkdirSync(meta, {recursive: true})
    writeFileSync(join(meta, 'meta.json'), JSON.stringify({Endpoints: {docker: {Host: rig.host}}}))
    writeFileSync(join(config, 'config.json'), '{"currentContext": "colima"}')
    const {stdout} = await repo.run('pgbranch', ['list', '--json'], {env: {DOCKER_HOST: ''}})
    expect(JSON.parse(stdout)).toMatchObject([{state: 'running'}])
  })

  test("lend the image's own pg_restore when the machine has none that is as good", async () => {
    const archive = join(repo.folder, 'shop.dump')
    await repo.run(join(DEBIAN_BIN, 'pg_dump'), ['-Fc', '-f', archive, repo.envUrl()], {reject: true})
    const hidden = `mount -t tmpfs none /usr/lib/postgresql && exec pgbranch refresh --force --from "$0"`
    const before = await repo.appSql('TABLE items')
    await repo.appSql('DROP TABLE items')
    await repo.run('unshare', ['--mount', 'sh', '-c', hidden, archive], {reject: true})
    expect(await repo.appSql('TABLE items')).toEqual(before)
  })

  test("lend the image's own pg_dump, which reaches a source on this machine with the user's password file", async () => {
    const source = new URL(repo.envUrl())
    const passwords = join(repo.sandbox.folder, 'pgpass')
    writeFileSync(passwords, `*:${source.port}:*:*:${source.password}\n`, {mode: 0o600})
    source.password = ''
    const hidden = `mount -t tmpfs none /usr/lib/postgresql && exec pgbranch refresh --force --from "$0"`
    const before = await repo.appSql('TABLE items')
    await repo.run('unshare', ['--mount', 'sh', '-c', hidden, source.href], {
      reject: true,
      env: {PGPASSFILE: passwords},
    })
    expect(await repo.appSql('TABLE items')).toEqual(before)
  })

  test('restore a physical backup', async () => {
    const copy = await addRepo(repo.sandbox, 'copy')
    await copy.pgbranch('init', 'shop', '--image', IMAGE, '--from', `basebackup+${repo.envUrl()}`)
    expect(await copy.appSql('TABLE items')).toEqual(await repo.appSql('TABLE items'))
    await copy.pgbranch('destroy', '--force')
  })

  test('refuse data of another major than the image, in commands and in doctor', async () => {
    await repo.pgbranch('stop')
    const versionFile = join(dataFolder(repo, 'main'), 'PG_VERSION')
    writeFileSync(versionFile, '16\n')
    const message = `The image ${IMAGE} has PostgreSQL 15, but the data needs PostgreSQL 16.`
    expect(await repo.failure('start')).toMatchObject({code: 'WRONG_MAJOR', message})
    expect(JSON.parse((await repo.attempt('doctor', '--json')).stdout).checks).toContainEqual(
      expect.objectContaining({available: false, detail: expect.stringContaining(message)}),
    )
    writeFileSync(versionFile, '15\n')
  })

  test("go with destroy, which leaves other people's alone", async () => {
    await repo.pgbranch('start')
    const stranger = await rig.docker.createContainer({Image: IMAGE, name: 'pgbranch-stranger'})
    await repo.pgbranch('destroy', '--force')
    expect((await rig.docker.listContainers({all: true})).map(({Id}) => Id)).toEqual([stranger.id])
    await stranger.remove({v: true})
    expect(await leftovers()).toEqual([])
  })
})

test('an image without PostgreSQL is named', async () => {
  await rig.importImage('shell:only', '/bin/sh')
  await using repo = await createRepo({init: false, env: {DOCKER_HOST: rig.host}})
  expect(await repo.failure('init', '--image', 'shell:only')).toMatchObject({code: 'IMAGE_WITHOUT_POSTGRES'})
  expect(await leftovers()).toEqual([])
})

test('an ordinary user is told about the socket, and once let in, owns the files', async () => {
  await using repo = await createRepo({init: false, env: {DOCKER_HOST: rig.host}})
  await using user = await ordinaryUser(repo)
  expect(await user.failure('init', 'shop', '--image', IMAGE)).toMatchObject({code: 'DOCKER_DENIED'})

  await repo.run('chmod', ['o+rwx', rig.socketPath, join(rig.socketPath, '..')], {reject: true})
  await user.pgbranch('init', 'shop', '--image', IMAGE)
  await user.pgbranch('create', 'mine')
  await query(user.envUrl(), 'CREATE TABLE t ()')
  expect(statSync(join(dataFolder(repo, 'mine'), 'postmaster.pid')).uid).toBe(user.uid)
  await user.pgbranch('destroy', '--force')
})
