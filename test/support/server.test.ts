import {expect, test} from 'vitest'
import {withClient} from '../../src/postgres/client.ts'
import {createSandbox} from './sandbox.ts'
import {startServer} from './server.ts'

test('a sandbox ends the servers that were started in it', async () => {
  const sandbox = await createSandbox()
  const server = await startServer(sandbox)
  expect((await withClient(server.connection, (client) => client.query('SELECT 1 AS one'))).rows).toEqual([{one: 1}])
  await sandbox[Symbol.asyncDispose]()
  expect(await sandbox.processes()).toEqual([])
})
