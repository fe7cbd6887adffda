import {type Client, withClient} from '../../postgres/client.ts'
import {errorCode, PgbranchError} from '../../support/errors.ts'
import {SECOND} from '../../support/units.ts'
import {readPidFile} from './data-folder.ts'
import {isListening} from './ports.ts'
import type {Servers} from './servers.ts'

/** Too many clients, and starting or stopping: a PostgreSQL that cannot say its name just now. */
const CANNOT_ANSWER = new Set(['53300', '57P03'])

/**
 * For a cluster that the runtime takes to be stopped. A runtime cannot see into another Docker engine or container, and
 * a folder that a server is using must not be started on, copied cold or removed.
 */
export async function assertNoUnseenServer(servers: Servers, id: string): Promise<void> {
  const port = readPidFile(servers.storage.folder(id))?.port
  if (!port || !(await isListening(port))) return
  const isNamedSo = async (client: Client): Promise<boolean> =>
    (await client.query('SHOW cluster_name')).rows[0].cluster_name === id
  const mayBeOurs = await withClient(servers.connection(port, 'postgres'), isNamedSo, {
    connectTimeout: 3 * SECOND,
  }).catch((error: unknown) => CANNOT_ANSWER.has(errorCode(error) ?? ''))
  if (!mayBeOurs) return
  throw new PgbranchError(
    'SERVER_OUT_OF_REACH',
    `This branch already runs on port ${port}, where pgbranch cannot manage it.`,
    {
      suggestions: ['Go back to the Docker context or container that started it, and run `pgbranch stop --all` there.'],
    },
  )
}
