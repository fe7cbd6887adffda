import {describe, expect, test} from 'vitest'
import {lacksSharedFiles} from '../../support/fixtures.ts'
import {addRepo} from '../../support/repo.ts'
import {Refusal} from '../remote/api-double.ts'
import {defaultBranchTest, serviceTests, unseenProjectTest, useService} from '../remote/behaviour.ts'
import {startXata} from './double.ts'

describe.skipIf(lacksSharedFiles())('Xata', () => {
  const rig = useService('xata', startXata)
  serviceTests(rig, {secret: 'XATA_API_KEY', url: 'base_url', creates: [/POST .*\/branches$/]})
  defaultBranchTest(rig)
  unseenProjectTest(rig)

  test('a create waits out a 503, and takes the address from the credentials of a newer server', async () => {
    rig.double.inject({on: /POST .*\/branches$/, refusal: new Refusal(503, 'no capacity', {'retry-after': '1'})})
    rig.double.quirks.newerServer = true
    await rig.repo.pgbranch('create', 'newer')
    expect(rig.repo.envUrl()).toContain('sslmode=require')
    expect(await rig.repo.appSql('TABLE orders')).toEqual([])
  })

  test('a reset whose new branch never gets healthy ends at the deadline and loses nothing', async () => {
    const {repo, double} = rig
    await repo.appSql('INSERT INTO orders VALUES (5)')
    const before = double.names()
    rig.override({timeout: '2s'})
    double.quirks.stuck = true
    expect(await repo.failure('reset', 'newer')).toMatchObject({message: expect.stringContaining('STATUS_TYPE_FAULT')})
    double.quirks.stuck = false
    expect(await repo.appSql('TABLE orders')).toEqual([{id: 5}])
    expect(double.names()).toEqual(before)
  })

  test('with two roots, parent_branch must choose, and an empty one can be seeded', async () => {
    await rig.double.addBranch('blank')
    const repo = await addRepo(rig.sandbox, 'roots', {'dump.sql': 'CREATE TABLE t AS SELECT 1 AS n;\n'})
    expect((await repo.failure('init', '--backend', 'xata')).suggestions[0]).toContain('main, blank')
    repo.write('.pgbranch.yml', rig.configure({parent_branch: 'blank'}))
    await repo.pgbranch('init', '--from', 'dump.sql')
    expect(await repo.sql('main', 'TABLE t')).toEqual([{n: 1}])
  })
})
