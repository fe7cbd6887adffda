import {describe, expect, test} from 'vitest'
import {lacksSharedFiles} from '../../support/fixtures.ts'
import {Refusal} from '../remote/api-double.ts'
import {defaultBranchTest, serviceTests, useService} from '../remote/behaviour.ts'
import {startNeon} from './double.ts'

describe.skipIf(lacksSharedFiles())('Neon', () => {
  const rig = useService('neon', startNeon)
  serviceTests(rig, {secret: 'NEON_API_KEY', url: 'base_url', creates: [/POST .*\/branches$/]})
  defaultBranchTest(rig)

  test.each([423, 429, 503])('a create that gets %i is sent again', async (status) => {
    rig.double.inject({on: /POST .*\/branches$/, refusal: new Refusal(status, 'not now')})
    expect(await rig.repo.json('create', `busy${status}`)).toMatchObject({state: 'running'})
  })

  test('a failed operation is an error with its reason', async () => {
    rig.double.quirks.failOperations = true
    expect((await rig.repo.failure('create', 'doomed')).message).toContain('no room')
    rig.double.quirks.failOperations = false
  })

  test('a branch that was renamed in the console is left there', async () => {
    rig.double.rename(rig.remoteName('busy423'), 'staging')
    expect((await rig.repo.pgbranch('delete', 'busy423')).stderr).toContain('left on the service')
    expect(rig.double.names()).toContain('staging')
  })

  test('a branch that was deleted in the console is reported, and can be forgotten', async () => {
    rig.double.deleteBranch(rig.remoteName('busy429'))
    expect((await rig.repo.failure('connection', 'busy429')).code).toBe('BRANCH_GONE')
    expect(await rig.repo.json('delete', 'busy429')).toMatchObject({deleted: 'busy429'})
  })
})
