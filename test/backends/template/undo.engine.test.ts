import {beforeAll} from 'vitest'
import {SMALL_SEED} from '../../support/repo.ts'
import {DEBIAN_BIN} from '../../support/server.ts'
import {undoSuite} from '../../workflows/undo.ts'
import {useServer} from './fixture.ts'

undoSuite('TEMPLATE', () => {
  const rig = useServer(DEBIAN_BIN)
  const repo = {}
  beforeAll(async () => {
    Object.assign(repo, await rig.project('shop'))
    await repo.appSql(SMALL_SEED)
  })
  return repo
})
