import {describe, expect, test} from 'vitest'
import {openTerminal} from '../../rigs/terminal.ts'
import {lacksSharedFiles} from '../../support/fixtures.ts'
import {addRepo} from '../../support/repo.ts'
import {Refusal} from '../remote/api-double.ts'
import {defaultBranchTest, serviceTests, unseenProjectTest, useService} from '../remote/behaviour.ts'
import {startNeon} from './double.ts'

describe.skipIf(lacksSharedFiles())('Neon', () => {
  const rig = useService('neon', startNeon)
  serviceTests(rig, {secret: 'NEON_API_KEY', url: 'base_url', creates: [/POST .*\/branches$/]})
  defaultBranchTest(rig)
  unseenProjectTest(rig)

  test('on a terminal, init asks for the project and the key, and later commands need neither', async () => {
    const {NEON_API_KEY: key, NEON_PROJECT_ID: project} = rig.double.env
    const env = {NEON_API_KEY: undefined, NEON_PROJECT_ID: undefined}
    const repo = await addRepo(rig.sandbox, 'asked')
    await using terminal = await openTerminal(repo, {env})
    await terminal.type('pgbranch init --backend neon\n')
    await terminal.waitFor('Neon project id')
    await terminal.type(`${project}\n`)
    await terminal.waitFor('Neon API key')
    await terminal.type(`${key}\n`)
    expect((await terminal.waitFor('is ready')) + repo.read('.pgbranch.yml')).not.toContain(key)
    await repo.run('pgbranch', ['destroy', '--force'], {env, reject: true})
  })

  test.each([423, 429, 503])('a create that gets %i is sent again', async (status) => {
    rig.double.inject({on: /POST .*\/branches$/, refusal: new Refusal(status, 'not now')})
    expect(await rig.repo.json('create', `busy${status}`)).toMatchObject({state: 'running'})
  })

  test('a failed operation is an error with its reason', async () => {
    rig.double.quirks.failOperations = true
    expect((await rig.repo.failure('create', 'doomed')).message).toContain('no room')
    rig.double.quirks.failOperations = false
  })

  test('a branch that was made the default in the console is not reset', async () => {
    const {repo, double} = rig
    await repo.sql('busy503', 'CREATE TABLE live AS SELECT 1 AS id')
    double.quirks.defaultBranch = rig.remoteName('busy503')
    const {message} = await repo.failure('reset', 'busy503')
    double.quirks.defaultBranch = 'production'
    expect(message).toContain('has become a default')
    expect(await repo.sql('busy503', 'TABLE live')).toEqual([{id: 1}])
  })

  test('a branch that was renamed in the console is not reset, and is left there', async () => {
    rig.double.rename(rig.remoteName('busy423'), 'staging')
    expect((await rig.repo.failure('reset', 'busy423')).code).toBe('BRANCH_TAKEN_OVER')
    expect((await rig.repo.pgbranch('delete', 'busy423')).stderr).toContain('left on the service')
    expect(rig.double.names()).toContain('staging')
  })

  test('a branch that was deleted in the console is reported, and can be forgotten', async () => {
    rig.double.deleteBranch(rig.remoteName('busy429'))
    expect((await rig.repo.failure('connection', 'busy429')).code).toBe('DATA_MISSING')
    expect(await rig.repo.json('delete', 'busy429')).toMatchObject({deleted: 'busy429'})
  })
})
