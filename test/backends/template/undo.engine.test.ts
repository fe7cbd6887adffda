import {beforeAll} from 'vitest'
import {SMALL_SEED} from '../../support/repo.ts'
import {DEBIAN_BIN} from '../../support/server.ts'
import {undoSuite} from '../../workflows/undo.ts'
import {useServer} from './fixture.ts'

for (const [name, binDir] of [["Debian's 15", DEBIAN_BIN], ['the embedded 18']]) {
  undoSuite(`TEMPLATE on ${name}`, () => {
    const rig = useServer(binDir)
    const repo = {}
    beforeAll(async () => {
      Object.assign(repo, await rig.project('shop'))
      await repo.appSql(SMALL_SEED)
    })
    return repo
  })
}
