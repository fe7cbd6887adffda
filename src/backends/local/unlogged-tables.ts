import {pipeline} from 'node:stream/promises'
import copyStreams from 'pg-copy-streams'
import type {Client} from '../../postgres/client.ts'
import {errorCode, PgbranchError} from '../../support/errors.ts'
import {formatDuration, SECOND} from '../../support/units.ts'
import type {Servers} from './servers.ts'

interface Refill {
  source: string
  sourcePort: number
  target: string
  /** Object ids. */
  databases: string[]
}

interface UnloggedRelation {
  oid: number
  name: string
  kind: 'r' | 'S'
  columns: string | null
}

const LOCK_PATIENCE = 15 * SECOND
const LOCK_NOT_AVAILABLE = '55P03'
const UNDEFINED_TABLE = '42P01'

const UNLOGGED_RELATIONS = `
  SELECT oid, oid::regclass::text AS name, relkind AS kind,
    (SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute
      WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '') AS columns
  FROM pg_class c WHERE relpersistence = 'u' AND relkind IN ('r', 'S') ORDER BY relkind DESC, oid`

/** What would fire on, or refuse, rows that the table already held, with the statements that lift and restore it. */
const OBSTACLES = `
  SELECT format('ALTER TABLE ONLY %s DISABLE TRIGGER %I', $1::oid::regclass, tgname) AS lift,
    format('ALTER TABLE ONLY %s ENABLE %s TRIGGER %I', $1::oid::regclass,
      CASE tgenabled WHEN 'A' THEN 'ALWAYS' ELSE 'REPLICA' END, tgname) AS restore
  FROM pg_trigger WHERE tgrelid = $1 AND tgenabled IN ('A', 'R')
  UNION ALL
  SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', $1::oid::regclass, conname),
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', $1::oid::regclass, conname, pg_get_constraintdef(oid))
  FROM pg_constraint WHERE conrelid = $1 AND contype IN ('c', 'n') AND NOT convalidated AND coninhcount = 0`

/** Values travel as text, so both ends must write and read them alike, whatever the database's own settings. */
const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ;
  SET LOCAL datestyle = ISO; SET LOCAL intervalstyle = postgres; SET LOCAL extra_float_digits = 3;
  SET LOCAL session_replication_role = replica`

/** Recovery empties unlogged tables, so a clone of a running server gets their rows again through SQL. */
export async function refillUnloggedTables(servers: Servers, refill: Refill): Promise<void> {
  const {source, sourcePort, target, databases} = refill
  const targetPort = await servers.ensureRunning(target)
  const {rows} = await servers.administer(target, targetPort, (session) =>
    session.query('SELECT datname FROM pg_database WHERE oid = ANY ($1) AND datallowconn', [databases]),
  )
  servers.context.reporter.progress({task: 'Copying unlogged tables'})
  for (const {datname} of rows) {
    const copyFrom = (from: Client): Promise<void> =>
      servers.administer(target, targetPort, (to) => copyUnloggedData(from, to), datname)
    await servers.administer(source, sourcePort, copyFrom, datname)
  }
}

async function copyUnloggedData(from: Client, to: Client): Promise<void> {
  await Promise.all([beginWithLocks(from), to.query(BEGIN)])
  const [inSource, inTarget] = await Promise.all([list(from), list(to)])
  for (const relation of inTarget) {
    const original = inSource.find(({oid}) => oid === relation.oid)
    if (!original) continue // It was dropped since.
    if (relation.kind === 'r') await copyRows(from, to, original.name, relation)
    else {
      const [state] = (await from.query(`SELECT last_value, is_called FROM ${original.name}`)).rows
      await to.query('SELECT setval($1::oid, $2, $3)', [relation.oid, state.last_value, state.is_called])
    }
  }
  await Promise.all([from.query('COMMIT'), to.query('COMMIT')])
}

async function list(client: Client): Promise<UnloggedRelation[]> {
  return (await client.query(UNLOGGED_RELATIONS)).rows
}

/** The locks come before the snapshot: a table that is truncated or rewritten after it would look empty. */
async function beginWithLocks(source: Client): Promise<void> {
  const tables = (await list(source)).filter(({kind}) => kind === 'r')
  await source.query(`${BEGIN}; SET LOCAL lock_timeout = ${LOCK_PATIENCE}`)
  for (const {name} of tables) {
    try {
      await source.query(`LOCK ONLY ${name} IN ACCESS SHARE MODE`)
    } catch (cause) {
      if (errorCode(cause) === LOCK_NOT_AVAILABLE) throw tableIsLocked(name, cause)
      if (errorCode(cause) !== UNDEFINED_TABLE) throw cause
      await source.query('ROLLBACK')
      return beginWithLocks(source)
    }
  }
}

function tableIsLocked(table: string, cause: unknown): PgbranchError {
  const problem = `A session of the parent has kept the unlogged table ${table} locked for ${formatDuration(LOCK_PATIENCE)}.`
  return new PgbranchError('DATABASE_IN_USE', problem, {suggestions: ['End its transaction, then try again.'], cause})
}

async function copyRows(from: Client, to: Client, sourceName: string, table: UnloggedRelation): Promise<void> {
  const {rows: obstacles} = await to.query(OBSTACLES, [table.oid])
  for (const {lift} of obstacles) await to.query(lift)
  const columns = table.columns ? `(${table.columns})` : ''
  await pipeline(
    from.query(copyStreams.to(`COPY ${sourceName} ${columns} TO STDOUT`)),
    to.query(copyStreams.from(`COPY ${table.name} ${columns} FROM STDIN`)),
  )
  for (const {restore} of obstacles) await to.query(restore)
}
