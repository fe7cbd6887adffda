import {describe, expect, test} from 'vitest'
import {lacksSharedFiles} from '../../support/fixtures.ts'
import {serviceTests, useService} from '../remote/behaviour.ts'
import {startDbLab} from './double.ts'

describe.skipIf(lacksSharedFiles())('DBLab', () => {
  const rig = useService('dblab', startDbLab)
  serviceTests(rig, {secret: 'DBLAB_AUTH_TOKEN', url: 'api_url', creates: [/POST \/branch$/, /POST \/clone$/]})

  test('each use renews the lease of the clone', async () => {
    const clone = Object.assign(rig.double.clones.get(rig.remoteName('next')), {protectedTill: undefined})
    await rig.repo.pgbranch('connection', 'next')
    expect(clone.protectedTill - Date.now()).toBeGreaterThan(6 * 24 * 3600_000)
  })

  test('a clone keeps the user that it was made with when the setting changes', async () => {
    rig.override({user: 'renamed', timeout: '5s'})
    expect((await rig.repo.json('connection', 'next')).user).toBe('pgbranch')
  })

  test('a database that stays out of reach while the API answers is put down to the network', async () => {
    const clone = rig.double.clones.get(rig.remoteName('next'))
    const {admit} = clone
    clone.admit = () => false
    rig.override({timeout: '1s'})
    const {code, suggestions} = await rig.repo.failure('connection', 'next')
    clone.admit = admit
    expect([code, suggestions[0]]).toEqual(['SERVICE_TIMEOUT', expect.stringContaining('firewall')])
  })

  test('a reaped clone comes back from its branch as it was after its reset, with a warning', async () => {
    const {repo, double} = rig
    await repo.sql('main', 'INSERT INTO orders VALUES (3)')
    await repo.pgbranch('reset', 'next')
    await repo.appSql('INSERT INTO orders VALUES (4)')
    double.reap(rig.remoteName('next'))
    expect((await repo.pgbranch('switch', 'next')).stderr).toContain('writes since its last snapshot are lost')
    expect(await repo.appSql('TABLE orders')).toEqual([{id: 3}])
  })

  test('a branch whose clone was reaped is not deleted along with its parent', async () => {
    const {repo, double} = rig
    await repo.pgbranch('create', 'leaf', '--from', 'next')
    double.reap(rig.remoteName('leaf'))
    await repo.pgbranch('delete', 'next')
    expect(await repo.sql('leaf', 'TABLE orders')).toEqual([{id: 3}])
  })

  test('a clone that fails is an error with its cause, and is cleared away', async () => {
    rig.double.quirks.failClones = true
    expect((await rig.repo.failure('create', 'doomed')).message).toContain('no free port')
    expect(rig.remoteName('doomed')).toBeUndefined()
  })
})
