import * as sql from './fragments.ts'

const aggregate = {
  arguments: 'pg_get_function_arguments(o.oid)',
  hypothetical: "aggkind = 'h'",
  'state function': sql.functionName('aggtransfn'),
  'state type': 'aggtranstype::regtype',
  'state size': 'nullif(aggtransspace, 0)',
  'initial value': 'quote_literal(agginitval)',
  'final function': sql.functionName('aggfinalfn'),
  'final function takes extra': 'aggfinalextra',
  'final function modifies': "nullif(aggfinalmodify, 'r')",
  'combine function': sql.functionName('aggcombinefn'),
  'serial function': sql.functionName('aggserialfn'),
  'deserial function': sql.functionName('aggdeserialfn'),
  'moving function': sql.functionName('aggmtransfn'),
  'moving state type': 'nullif(aggmtranstype, 0)::regtype',
  'moving state size': 'nullif(aggmtransspace, 0)',
  'inverse function': sql.functionName('aggminvtransfn'),
  'moving final function': sql.functionName('aggmfinalfn'),
  'moving final function takes extra': 'aggmfinalextra',
  'moving final function modifies': "CASE WHEN aggmfinalfn::oid <> 0 THEN nullif(aggmfinalmodify, 'r') END",
  'moving initial value': 'quote_literal(aggminitval)',
  'sort operator': 'nullif(aggsortop, 0)::regoperator',
  parallel: sql.choice('proparallel', {s: 'safe', r: 'restricted'}),
}

export const TYPES_AND_FUNCTIONS: sql.ObjectQuery[] = [
  {
    catalog: 'pg_type',
    kind: `coalesce(${sql.choice('typtype', {e: 'enum', d: 'domain'})}, 'type')`,
    joins: 'LEFT JOIN pg_range ON rngtypid = o.oid',
    // Arrays, multiranges and the row types of tables come with what they are made of.
    where: `${sql.inUserSchema('typnamespace')} AND ${sql.standsAlone('pg_type', 'o.oid', "'i'")}`,
    properties: {
      values: sql.joined('SELECT quote_literal(enumlabel) FROM pg_enum WHERE enumtypid = o.oid ORDER BY enumsortorder'),
      attributes: sql.joined(`
        SELECT concat_ws(' ', quote_ident(attname), format_type(atttypid, atttypmod),
                         'COLLATE ' || ${sql.collationUnlessThatOf('attcollation', 'atttypid')})
        FROM pg_attribute WHERE attrelid = typrelid AND NOT attisdropped ORDER BY attnum`),
      type: 'format_type(nullif(typbasetype, 0), typtypmod)',
      collation: `CASE WHEN typtype = 'd' THEN ${sql.collationUnlessThatOf('o.typcollation', 'o.typbasetype')} END`,
      'not null': 'typnotnull',
      default: 'coalesce(pg_get_expr(typdefaultbin, 0), typdefault)',
      subtype: 'rngsubtype::regtype',
      'subtype collation': sql.collationUnlessThatOf('rngcollation', 'rngsubtype'),
      'subtype class': '(SELECT opcname FROM pg_opclass WHERE oid = rngsubopc AND NOT opcdefault)',
      'subtype difference': sql.functionName('rngsubdiff'),
      canonical: sql.functionName('rngcanonical'),
      multirange: "(to_jsonb(pg_range) ->> 'rngmultitypid')::oid::regtype",
      functions: "CASE WHEN typtype = 'b' THEN concat_ws(', ', typinput, typoutput, typreceive, typsend) END",
      ...sql.access('typowner', 'typacl', 'T'),
    },
  },
  {
    catalog: 'pg_constraint',
    kind: "'constraint'",
    where: `contypid <> 0 AND contype <> 'n' AND ${sql.inUserSchema('connamespace')}
            AND ${sql.standsAlone('pg_type', 'contypid')}`,
    name: "contypid::regtype || '.' || quote_ident(conname)",
    properties: {definition: 'pg_get_constraintdef(o.oid)'},
  },
  {
    catalog: 'pg_proc',
    kind: "CASE prokind WHEN 'p' THEN 'procedure' ELSE 'function' END",
    where: `prokind <> 'a' AND ${sql.inUserSchema('pronamespace')} AND ${sql.standsAlone('pg_proc', 'o.oid', "'i'")}`,
    name: 'o.oid::regprocedure::text',
    properties: {definition: 'pg_get_functiondef(o.oid)', ...sql.access('proowner', 'proacl', 'f')},
  },
  {
    catalog: 'pg_proc',
    kind: "'aggregate'",
    joins: 'JOIN pg_aggregate ON aggfnoid = o.oid',
    where: sql.inUserSchema('pronamespace'),
    name: 'o.oid::regprocedure::text',
    properties: {...aggregate, ...sql.access('proowner', 'proacl', 'f')},
  },
  {
    catalog: 'pg_operator',
    kind: "'operator'",
    where: `${sql.MADE_BY_USER} AND oprcode::oid <> 0`,
    properties: {
      function: sql.functionName('oprcode'),
      commutator: 'nullif(oprcom, 0)::regoperator',
      negator: 'nullif(oprnegate, 0)::regoperator',
      restrict: sql.functionName('oprrest'),
      join: sql.functionName('oprjoin'),
      hashes: 'oprcanhash',
      merges: 'oprcanmerge',
      ...sql.ownedBy('oprowner'),
    },
  },
  {
    catalog: 'pg_cast',
    kind: "'cast'",
    where: `${sql.MADE_BY_USER} AND ${sql.standsAlone('pg_cast', 'o.oid', "'i'")}`,
    properties: {
      function: sql.functionName('castfunc'),
      inout: "castmethod = 'i'",
      context: sql.choice('castcontext', {a: 'assignment', i: 'implicit'}),
    },
  },
]
