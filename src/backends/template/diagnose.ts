import {branchWithId} from '../../state/catalog.ts'
import {type Check, checkThat} from '../../support/check.ts'
import {PgbranchError} from '../../support/errors.ts'
import type {BackendContext} from '../backend.ts'
import {templateName} from './addresses.ts'
import {type Copies, listDatabases} from './copies.ts'
import {assertMayCopy, serverMajor} from './privileges.ts'
import type {Server} from './server.ts'

export async function diagnose(context: BackendContext, server: Server, copies: Copies): Promise<Check[]> {
  const reachable = await checkThat('Server', () =>
    server.session(
      async (client, {login, method}) =>
        `PostgreSQL ${await serverMajor(client)} at ${server.label}, as "${login.user}" (auth method: ${method})`,
    ),
  )
  if (!reachable.available) return [reachable]

  return server.session(async (client) => [
    reachable,
    await checkThat('Privileges', async () => {
      await assertMayCopy(client, templateName(context))
      return `The role may create databases and copy "${templateName(context)}"`
    }),
    await checkThat('Databases', async () => {
      assertSameTemplate(context)
      const {branches} = context.catalog.read()
      const databases = await listDatabases(client)
      const lost = branches.find(({copy}) => !copies.locate(databases, copy))
      if (lost) throw copies.missing(lost.copy)
      return `All ${branches.length} are on the server`
    }),
  ])
}

/** Main stays the database that `init` found or made, so a later change of the setting must not pass in silence. */
export function assertSameTemplate({catalog: store, config}: BackendContext): void {
  const catalog = store.read()
  const actual = branchWithId(catalog, catalog.main?.branchId)?.address.database
  const wanted = config.database.template_database
  if (actual === undefined || wanted === undefined || actual === wanted) return
  throw new PgbranchError(
    'TEMPLATE_CHANGED',
    `Main is "${actual}", but database.template_database is now "${wanted}".`,
    {
      suggestions: ['Change the setting back, or start again with `pgbranch destroy` and `pgbranch init`.'],
    },
  )
}
