// Schemas, extensions and the rarer kinds of object.
import * as sql from './fragments.ts'

// As they were named, not as they expand to. A list of columns and a filter exist from PostgreSQL 15 on.
const PUBLISHED_TABLES = `
  SELECT concat_ws(' ', prrelid::regclass,
           (SELECT '(' || string_agg(quote_ident(attname), ', ' ORDER BY attnum) || ')' FROM pg_attribute
            WHERE attrelid = prrelid AND to_jsonb(r) -> 'prattrs' @> to_jsonb(attnum)),
           'WHERE ' || (SELECT to_jsonb(t) ->> 'rowfilter' FROM pg_publication_tables t
                        WHERE t.pubname = o.pubname AND format('%I.%I', schemaname, tablename) = prrelid::regclass::text))
  FROM pg_publication_rel r WHERE prpubid = o.oid ORDER BY 1`

// Their catalog is new in PostgreSQL 15, so it cannot be named.
const PUBLISHED_SCHEMAS = `
  SELECT schema.refobjid::regnamespace::text FROM pg_depend publication JOIN pg_depend schema USING (classid, objid)
  WHERE publication.refclassid = 'pg_publication'::regclass AND publication.refobjid = o.oid
    AND schema.refclassid = 'pg_namespace'::regclass ORDER BY 1`

export const DATABASE_WIDE: sql.ObjectQuery[] = [
  {
    catalog: 'pg_namespace',
    kind: "'schema'",
    where: sql.inUserSchema('o.oid'),
    properties: sql.access('nspowner', 'nspacl', 'n'),
  },
  // As in a dump, an extension's version is no part of the schema.
  {catalog: 'pg_extension', kind: "'extension'", where: 'true', properties: {schema: 'extnamespace::regnamespace'}},
  {
    catalog: 'pg_default_acl',
    kind: "'default_privileges'",
    where: 'true',
    properties: {privileges: sql.sorted('defaclacl')},
  },
  {
    catalog: 'pg_collation',
    kind: "'collation'",
    where: sql.inUserSchema('collnamespace'),
    properties: {
      provider: sql.choice('collprovider', {b: 'builtin', c: 'libc', i: 'icu'}),
      locale: `concat_ws(' ', collcollate, collctype, to_jsonb(o) ->> 'colliculocale', to_jsonb(o) ->> 'colllocale')`,
      rules: sql.ifPresent('collicurules'),
      nondeterministic: 'NOT collisdeterministic',
      ...sql.ownedBy('collowner'),
    },
  },
  {
    catalog: 'pg_event_trigger',
    kind: "'event_trigger'",
    where: 'true',
    properties: {
      event: 'evtevent',
      tags: sql.sorted('evttags'),
      function: sql.functionName('evtfoid'),
      fires: sql.firing('evtenabled'),
      ...sql.ownedBy('evtowner'),
    },
  },
  {
    catalog: 'pg_publication',
    kind: "'publication'",
    where: 'true',
    properties: {
      'all tables': 'puballtables',
      tables: sql.joined(PUBLISHED_TABLES),
      schemas: sql.joined(PUBLISHED_SCHEMAS),
      'generated columns': `to_jsonb(o) ->> 'pubgencols' = 's'`,
      insert: 'pubinsert',
      update: 'pubupdate',
      delete: 'pubdelete',
      truncate: 'pubtruncate',
      'via root': 'pubviaroot',
      ...sql.ownedBy('pubowner'),
    },
  },
  {
    catalog: 'pg_foreign_server',
    kind: "'foreign_server'",
    where: 'true',
    properties: {
      wrapper: '(SELECT fdwname FROM pg_foreign_data_wrapper WHERE oid = srvfdw)',
      type: 'srvtype',
      version: 'srvversion',
      options: sql.sorted('srvoptions'),
      // Their options hold passwords.
      'user mappings': sql.joined('SELECT usename FROM pg_user_mappings WHERE srvid = o.oid ORDER BY 1'),
      ...sql.access('srvowner', 'srvacl', 'S'),
    },
  },
  {
    catalog: 'pg_ts_dict',
    kind: "'text_search_dictionary'",
    where: sql.inUserSchema('dictnamespace'),
    properties: {
      template: '(SELECT tmplname FROM pg_ts_template WHERE oid = dicttemplate)',
      options: 'dictinitoption',
      ...sql.ownedBy('dictowner'),
    },
  },
  {
    catalog: 'pg_ts_config',
    kind: "'text_search_configuration'",
    where: sql.inUserSchema('cfgnamespace'),
    properties: {
      mappings: sql.joined(`
        SELECT alias || ': ' || mapdict::regdictionary FROM pg_ts_config_map JOIN ts_token_type(cfgparser) ON tokid = maptokentype
        WHERE mapcfg = o.oid ORDER BY maptokentype, mapseqno`),
      ...sql.ownedBy('cfgowner'),
    },
  },
]
