import type {Client} from '../../../postgres/client.ts'
import {quoteIdentifier, quoteLiteral} from '../../../postgres/quote.ts'
import {errorMessage, PgbranchError} from '../../../support/errors.ts'
import {majorOf} from '../data-folder.ts'
import type {Servers} from '../servers.ts'

/** Gives us a superuser, takes production's passwords away, and drops the libraries that a login would load. */
export function takeOverSql({user, password}: {user: string; password: string}): string {
  const role = quoteIdentifier(user)
  const create = `BEGIN IF to_regrole(${quoteLiteral(role)}) IS NULL THEN CREATE ROLE ${role}; END IF; END`
  const onOneLine = `E'${quoteLiteral(password).replace(/^E?'/, '').replaceAll('\n', '\\n')}`
  return `DO ${quoteLiteral(create)};
    UPDATE pg_authid SET rolpassword = NULL;
    UPDATE pg_db_role_setting SET setconfig = array(SELECT s FROM unnest(setconfig) s WHERE s !~ '^\\w+_preload_libraries=');
    DELETE FROM pg_db_role_setting WHERE setconfig = '{}';
    ALTER ROLE ${role} SUPERUSER LOGIN CONNECTION LIMIT -1 VALID UNTIL 'infinity' PASSWORD ${onOneLine};`
}

/** Each query gives the statements that cut one tie of the present database to its source. */
const TIES = [
  "SELECT format('ROLLBACK PREPARED %L', gid) FROM pg_prepared_xacts WHERE database = current_database()",
  // A plain DROP SUBSCRIPTION would remove the slot on the publisher.
  `SELECT format(step, subname)
   FROM pg_subscription JOIN pg_database d ON d.oid = subdbid, unnest(ARRAY[
     'ALTER SUBSCRIPTION %I DISABLE', 'ALTER SUBSCRIPTION %I SET (slot_name = NONE)', 'DROP SUBSCRIPTION %I'
   ]) WITH ORDINALITY steps (step, position)
   WHERE datname = current_database() ORDER BY position`,
  `SELECT format('DROP USER MAPPING FOR %s SERVER %I', CASE umuser WHEN 0 THEN 'PUBLIC' ELSE quote_ident(usename) END, srvname)
   FROM pg_user_mappings`,
]

/** The same for collations whose library here is another version than the one that built the indexes. */
const CHANGED_COLLATIONS = `
  SELECT format('ALTER COLLATION %s REFRESH VERSION', oid::regcollation) FROM pg_collation
  WHERE CASE WHEN oid IN (SELECT unnest(indcollation) FROM pg_index)
             THEN collversion <> pg_collation_actual_version(oid) END`
const CHANGED_DEFAULT_COLLATION = `
  SELECT format('ALTER DATABASE %I REFRESH COLLATION VERSION', datname) FROM pg_database
  WHERE datname = current_database() AND datcollversion <> pg_database_collation_actual_version(oid)`

/** Makes each database of a restored cluster safe to hand to a developer, and adds ours where they are missing. */
export async function neutralize(servers: Servers, id: string, port: number): Promise<void> {
  const hasDefaultVersion = majorOf(servers.cluster(id).dataFolder) >= 15
  const inDatabase = <T>(database: string, work: (session: Client) => Promise<T>): Promise<T> =>
    servers.administer(id, port, work, database).catch((cause) => {
      throw new PgbranchError(
        'SEED_BACKUP_FAILED',
        `Cannot prepare the restored database ${database}: ${errorMessage(cause)}`,
        {
          suggestions: [
            "A backup needs its source's locales and libraries: install them, or use --image or --bin-dir.",
          ],
          cause,
        },
      )
    })

  const databases = await inDatabase('template1', (session) =>
    column(session, 'SELECT datname FROM pg_database WHERE datallowconn AND datconnlimit <> -2'),
  )
  for (const database of databases) {
    await inDatabase(database, async (session) => {
      await session.query('SET ROLE NONE') // The database may have a default role.
      for (const tie of TIES) for (const sql of await column(session, tie)) await session.query(sql)
      const refreshes = await column(session, CHANGED_COLLATIONS)
      if (hasDefaultVersion) refreshes.push(...(await column(session, CHANGED_DEFAULT_COLLATION)))
      if (refreshes.length === 0) return
      servers.context.reporter.progress({task: `Rebuilding the indexes of ${database} for this machine's collations`})
      for (const sql of [`REINDEX DATABASE ${quoteIdentifier(database)}`, ...refreshes]) await session.query(sql)
    })
  }
  await inDatabase('template1', async (session) => {
    // template0 takes no session and has no index on text, but a stale version would stop every CREATE DATABASE from it.
    if (hasDefaultVersion)
      await session.query("UPDATE pg_database SET datcollversion = NULL WHERE datname = 'template0'")
    for (const name of new Set(['postgres', servers.setup.database])) {
      if (!databases.includes(name)) await session.query(`CREATE DATABASE ${quoteIdentifier(name)} TEMPLATE template0`)
    }
  })
}

async function column(session: Client, text: string): Promise<string[]> {
  return (await session.query<[string]>({text, rowMode: 'array'})).rows.flat()
}
