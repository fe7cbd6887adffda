import {expect, test} from 'vitest'
import {startServe} from '../rigs/serve.ts'
import {openTerminal} from '../rigs/terminal.ts'
import {until} from '../support/local.ts'
import {createRepo} from '../support/repo.ts'

test('on a terminal SIGHUP reloads, and closing that terminal stops the server', async () => {
  await using repo = await createRepo()
  const [listen, http] = [repo.sandbox.freePort(), repo.sandbox.freePort()]
  const findServer = async () => (await repo.sandbox.processes()).find(({command}) => command.includes(' serve '))
  {
    await using terminal = await openTerminal(repo)
    await terminal.type(`pgbranch serve --listen ${listen} --http ${http}\n`)
    await terminal.waitFor('The API token')
    process.kill((await findServer()).pid, 'SIGHUP')
    await terminal.waitFor('Reloaded')
  }
  await until(async () => !(await findServer()))
  expect(await (await startServe(repo, {port: listen})).stop()).toMatchObject({exitCode: 0})
})
