import type {Client} from '../../postgres/client.ts'
import {quoteIdentifier, quoteLiteral} from '../../postgres/quote.ts'
import {errorMessage} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'

/** Settings whose stored value is a list of quoted names, each of which must become a constant of its own. */
const LISTS = new Set(['search_path', 'temp_tablespaces', 'session_preload_libraries', 'local_preload_libraries'])

const GRANTS = `
  SELECT format('GRANT %s ON DATABASE %I TO %s%s', privilege_type, $2::text,
                CASE grantee WHEN 0 THEN 'PUBLIC' ELSE quote_ident(pg_get_userbyid(grantee)) END,
                CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END) AS statement
  FROM pg_database, aclexplode(datacl) WHERE datname = $1`

const SETTINGS = `
  SELECT rolname AS role, unnest(setconfig) AS setting
  FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase LEFT JOIN pg_roles r ON r.oid = setrole
  WHERE datname = $1`

/** `CREATE DATABASE` leaves out the owner, the grants, the connection limit and the settings of its template. */
export async function copyAttributes(client: Client, from: string, to: string, reporter: Reporter): Promise<void> {
  await copyAccess(client, from, to, reporter)
  const target = `DATABASE ${quoteIdentifier(to)}`
  for (const {role, setting} of (await client.query(SETTINGS, [from])).rows) {
    const [, name = '', value = ''] = /^([^=]+)=(.*)$/s.exec(setting) ?? []
    const scope = role === null ? target : `ROLE ${quoteIdentifier(role)} IN ${target}`
    await client
      .query(`ALTER ${scope} SET ${quoteIdentifier(name)} TO ${constants(name, value)}`)
      .catch(doWithout(`the setting ${name}`, from, reporter))
  }
}

/** The owner, the grants and the connection limit. */
export async function copyAccess(client: Client, from: string, to: string, reporter: Reporter): Promise<void> {
  const target = `DATABASE ${quoteIdentifier(to)}`
  const {rows} = await client.query(
    'SELECT pg_get_userbyid(datdba) AS owner, datconnlimit AS "limit" FROM pg_database WHERE datname = $1',
    [from],
  )
  const [{owner, limit}] = rows
  await client
    .query(`ALTER ${target} OWNER TO ${quoteIdentifier(owner)}`)
    .catch(doWithout(`its owner "${owner}"`, from, reporter))
  if (limit >= 0) await client.query(`ALTER ${target} CONNECTION LIMIT ${limit}`)
  const grants = (await client.query(GRANTS, [from, to])).rows.map(({statement}) => statement)
  if (grants.length > 0) await client.query([`REVOKE ALL ON ${target} FROM PUBLIC`, ...grants].join(';'))
}

/** A role that is no superuser may be refused an owner or a setting, and is still better off with a branch. */
function doWithout(what: string, from: string, reporter: Reporter): (error: unknown) => void {
  return (error) => reporter.warn(`The clone of "${from}" lacks ${what}: ${errorMessage(error)}.`)
}

function constants(name: string, value: string): string {
  const items = LISTS.has(name) ? value.match(/"(?:[^"]|"")*"|[^\s,]+/g)?.map(unquote) : undefined
  return (items ?? [value]).map(quoteLiteral).join(', ')
}

function unquote(item: string): string {
  return item.startsWith('"') ? item.slice(1, -1).replaceAll('""', '"') : item
}
