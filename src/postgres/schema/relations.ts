// Tables, views and sequences, and their parts.
import * as sql from './fragments.ts'

const relation = {
  ...sql.access('relowner', 'relacl', 'r'),
  definition: "CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(o.oid) END",
  unlogged: "relpersistence = 'u'",
  'partition key': "CASE WHEN relkind = 'p' THEN pg_get_partkeydef(o.oid) END",
  'partition bound': 'pg_get_expr(relpartbound, o.oid)',
  parents: sql.joined('SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = o.oid ORDER BY inhseqno'),
  'of type': 'nullif(reloftype, 0)::regtype',
  'row security': 'relrowsecurity',
  'forced row security': 'relforcerowsecurity',
  'replica identity': `CASE WHEN relkind IN ('r', 'p', 'm') THEN ${sql.choice('relreplident', {n: 'nothing', f: 'full'})} END`,
  options: sql.sorted('reloptions'),
  'toast options': `(SELECT ${sql.sorted('toast.reloptions')} FROM pg_class toast WHERE toast.oid = o.reltoastrelid)`,
  'access method': "(SELECT nullif(amname, 'heap') FROM pg_am WHERE oid = relam)",
  tablespace: sql.tablespace('reltablespace'),
  server: '(SELECT srvname FROM pg_foreign_server WHERE oid = ftserver)',
  'foreign options': sql.sorted('ftoptions'),
}

const indexSettings = (index: string): Record<string, string> => ({
  clustered: `(SELECT indisclustered FROM pg_index WHERE indexrelid = ${index})`,
  'replica identity': `(SELECT indisreplident FROM pg_index WHERE indexrelid = ${index})`,
  tablespace: sql.tablespace(`(SELECT reltablespace FROM pg_class WHERE oid = ${index})`),
  'attached to': `(SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = ${index})`,
  statistics: sql.joined(
    `SELECT attnum || ': ' || attstattarget FROM pg_attribute WHERE attrelid = ${index} AND attstattarget >= 0 ORDER BY attnum`,
  ),
})

/** A foreign key's `conindid` is the index that it refers to. */
const OWN_INDEX = "CASE WHEN contype <> 'f' THEN conindid END"

// From PostgreSQL 18 on, NOT NULL is a constraint too. The column shows it, unless there is more to say.
const IS_PLAIN_NOT_NULL = `
  contype = 'n' AND convalidated AND NOT connoinherit AND obj_description(o.oid, 'pg_constraint') IS NULL
  AND conname = (SELECT relname || '_' || attname || '_not_null' FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
                 WHERE c.oid = conrelid AND attnum = conkey[1])::name`

const VALID_IN_CHILDREN = `
  SELECT inhrelid::regclass::text FROM pg_inherits JOIN pg_constraint child ON child.conrelid = inhrelid
  WHERE inhparent = o.conrelid AND child.conname = o.conname AND child.convalidated ORDER BY 1`

export const RELATIONS: sql.ObjectQuery[] = [
  {
    catalog: 'pg_class',
    kind: sql.choice('relkind', {r: 'table', p: 'table', f: 'foreign_table', v: 'view', m: 'materialized_view'}),
    joins: 'LEFT JOIN pg_foreign_table ON ftrelid = o.oid',
    where: `relkind IN ('r', 'p', 'f', 'v', 'm') AND ${sql.inUserSchema('relnamespace')}`,
    properties: relation,
  },
  {
    catalog: 'pg_class',
    kind: "'sequence'",
    joins: 'JOIN pg_sequence ON seqrelid = o.oid',
    where: sql.inUserSchema('relnamespace'),
    properties: {
      ...sql.access('relowner', 'relacl', 's'),
      type: 'seqtypid::regtype',
      start: 'seqstart::text',
      increment: 'seqincrement::text',
      minimum: 'seqmin::text',
      maximum: 'seqmax::text',
      cache: 'seqcache::text',
      cycle: 'seqcycle',
      unlogged: "relpersistence = 'u'",
      'owned by': sql.joined(`
        SELECT (pg_identify_object(refclassid, refobjid, refobjsubid)).identity FROM pg_depend
        WHERE classid = 'pg_class'::regclass AND objid = o.oid AND refobjsubid > 0 AND deptype IN ('a', 'i')`),
    },
  },
  {
    catalog: 'pg_constraint',
    kind: "'constraint'",
    // What a partition or a child has only through its parent is the parent's.
    where: `${sql.inUserRelation('conrelid')} AND contype <> 't' AND (conislocal OR contype IN ('p', 'u', 'x'))
            AND NOT (${IS_PLAIN_NOT_NULL})`,
    name: sql.partName('conrelid', 'conname'),
    partOf: 'conrelid',
    properties: {
      definition: 'pg_get_constraintdef(o.oid)',
      'valid only in': `CASE WHEN contype = 'c' AND NOT convalidated THEN ${sql.joined(VALID_IN_CHILDREN)} END`,
      options: `(SELECT ${sql.sorted('reloptions')} FROM pg_class WHERE oid = ${OWN_INDEX})`,
      'index comment': `obj_description(${OWN_INDEX}, 'pg_class')`,
      ...indexSettings(OWN_INDEX),
    },
  },
  {
    catalog: 'pg_class',
    kind: "'index'",
    joins: 'JOIN pg_index i ON indexrelid = o.oid',
    // What a failed CREATE INDEX CONCURRENTLY leaves behind is no part of the schema.
    where: `${sql.inUserRelation('indrelid')} AND (indisvalid OR relkind = 'I')
            AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = o.oid AND contype IN ('p', 'u', 'x'))`,
    partOf: 'indrelid',
    properties: {definition: 'pg_get_indexdef(o.oid)', ...indexSettings('o.oid')},
  },
  {
    catalog: 'pg_trigger',
    kind: "'trigger'",
    where: `${sql.inUserRelation('tgrelid')} AND CASE WHEN tgparentid = 0 THEN NOT tgisinternal
            ELSE tgenabled <> (SELECT tgenabled FROM pg_trigger WHERE oid = o.tgparentid)
              AND NOT EXISTS (SELECT FROM pg_constraint WHERE oid = tgconstraint AND contype <> 't') END`,
    name: sql.partName('tgrelid', 'tgname'),
    partOf: 'tgrelid',
    properties: {definition: 'pg_get_triggerdef(o.oid)', fires: sql.firing('tgenabled')},
  },
  {
    catalog: 'pg_rewrite',
    kind: "'rule'",
    where: `${sql.inUserRelation('ev_class')} AND rulename <> '_RETURN'`,
    name: sql.partName('ev_class', 'rulename'),
    partOf: 'ev_class',
    properties: {definition: 'pg_get_ruledef(o.oid)', fires: sql.firing('ev_enabled')},
  },
  {
    catalog: 'pg_policy',
    kind: "'policy'",
    where: 'true',
    name: sql.partName('polrelid', 'polname'),
    partOf: 'polrelid',
    properties: {
      command: sql.choice('polcmd', {'*': 'ALL', r: 'SELECT', a: 'INSERT', w: 'UPDATE', d: 'DELETE'}),
      restrictive: 'NOT polpermissive',
      roles: sql.joined('SELECT rolname FROM pg_roles WHERE oid = ANY (polroles) ORDER BY 1'),
      using: 'pg_get_expr(polqual, polrelid)',
      'with check': 'pg_get_expr(polwithcheck, polrelid)',
    },
  },
  {
    catalog: 'pg_statistic_ext',
    kind: "'statistics'",
    where: sql.inUserRelation('stxrelid'),
    partOf: 'stxrelid',
    properties: {
      definition: 'pg_get_statisticsobjdef(o.oid)',
      target: 'nullif(stxstattarget, -1)',
      ...sql.ownedBy('stxowner'),
    },
  },
]

const column = {
  type: 'format_type(atttypid, atttypmod)',
  collation: sql.collationUnlessThatOf('attcollation', 'atttypid'),
  'not null': 'attnotnull',
  default: "CASE WHEN attgenerated = '' THEN pg_get_expr(adbin, adrelid) END",
  generated: `'(' || pg_get_expr(adbin, adrelid) || ') ' || ${sql.choice('attgenerated', {s: 'stored', v: 'virtual'})}`,
  identity: sql.choice('attidentity', {a: 'always', d: 'by default'}),
  'only inherited': 'NOT attislocal AND NOT relispartition',
  storage: `CASE WHEN attstorage <> (SELECT typstorage FROM pg_type WHERE oid = atttypid)
            THEN ${sql.choice('attstorage', {p: 'plain', e: 'external', m: 'main', x: 'extended'})} END`,
  compression: sql.choice("to_jsonb(o) ->> 'attcompression'", {p: 'pglz', l: 'lz4'}),
  statistics: 'nullif(attstattarget, -1)',
  // Some servers stamp each column with a pg_attver of their own, which a dump leaves out.
  options: sql.joined(
    "SELECT item FROM unnest(attoptions || attfdwoptions) item WHERE item !~ '^pg_attver=' ORDER BY 1",
  ),
  privileges: sql.sorted('attacl'),
  comment: 'col_description(attrelid, attnum)',
}

/** A view's columns follow from its query, so only those count that were given something of their own. */
export const COLUMNS = `
  SELECT 'column' AS kind, ${sql.partName('attrelid', 'attname')} AS name, attrelid::regclass::text AS "partOf",
         ${sql.propertiesSql(column)} AS properties
  FROM pg_attribute o JOIN pg_class c ON c.oid = attrelid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE attnum > 0 AND NOT attisdropped AND ${sql.inUserRelation('attrelid')}
    AND (relkind IN ('r', 'p', 'f', 'm')
         OR relkind IN ('v', 'c') AND (atthasdef OR attacl <> '{}' OR col_description(attrelid, attnum) IS NOT NULL))
  ORDER BY attrelid, attnum`
