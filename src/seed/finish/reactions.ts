import type {Client} from '../../postgres/client.ts'
import type {Column} from './mask-targets.ts'

const ENABLE = "'ENABLE ' || CASE state WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' ELSE '' END"

/** The statements below would fire them. */
const EVENT_TRIGGERS = `
  SELECT format('ALTER EVENT TRIGGER %I DISABLE', evtname) AS suspend,
         format('ALTER EVENT TRIGGER %I %s', evtname, ${ENABLE}) AS resume
  FROM pg_event_trigger, CAST(evtenabled AS text) state WHERE state <> 'D' AND pg_has_role(evtowner, 'USAGE')`

/** An audit trigger would copy the originals. Before 15, a partition's copy of a trigger is marked as internal. */
const TRIGGERS_AND_RULES = `
  SELECT format('ALTER TABLE ONLY %s DISABLE %s %I', relation, kind, name) AS suspend,
         format('ALTER TABLE ONLY %s %s %s %I', relation, ${ENABLE}, kind, name) AS resume
  FROM (SELECT tgrelid::regclass, 'TRIGGER', tgname, tgenabled FROM pg_trigger WHERE NOT tgisinternal OR tgconstraint = 0
        UNION ALL SELECT ev_class::regclass, 'RULE', rulename, ev_enabled FROM pg_rewrite) r (relation, kind, name, state)
  JOIN pg_class c ON c.oid = relation
  WHERE state <> 'D' AND relkind IN ('r', 'p') AND c.oid >= 16384 AND pg_has_role(relowner, 'USAGE')`

/** They forbid the update of a table that has no replica identity. */
const PUBLICATIONS = `
  SELECT format('ALTER PUBLICATION %I SET (publish = %L)', pubname, '') AS suspend,
         format('ALTER PUBLICATION %I SET (publish = %L)', pubname,
                concat_ws(', ', CASE WHEN pubinsert THEN 'insert' END, 'update', CASE WHEN pubdelete THEN 'delete' END,
                          CASE WHEN pubtruncate THEN 'truncate' END)) AS resume
  FROM pg_publication WHERE pubupdate AND pg_has_role(pubowner, 'USAGE')`

/** `ON UPDATE` would change a masked reference again, where its new value was another row's old key. */
const KEYS_WITH_ACTIONS = `
  SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS suspend,
         format('ALTER TABLE %1$s ADD CONSTRAINT %2$I %3$s; COMMENT ON CONSTRAINT %2$I ON %1$s IS %4$L',
                conrelid::regclass, conname, pg_get_constraintdef(oid), obj_description(oid, 'pg_constraint')) AS resume
  FROM pg_constraint
  WHERE contype = 'f' AND conparentid = 0 AND confupdtype IN ('c', 'n', 'd')
    AND EXISTS (SELECT FROM unnest($1::regclass[], $2::name[]) masked (relation, name)
                JOIN pg_attribute ON attrelid = relation AND attname = name
                WHERE relation = conrelid AND attnum = ANY (conkey))`

/** Turns off all that would react to an update of `columns`, and gives the statements that turn it on again. */
export async function suspendReactions(client: Client, columns: Column[]): Promise<string[]> {
  const queries = [
    {text: EVENT_TRIGGERS},
    {text: KEYS_WITH_ACTIONS, values: [columns.map(({table}) => table), columns.map(({path}) => path[2])]},
    {text: TRIGGERS_AND_RULES},
    {text: PUBLICATIONS},
  ]
  const resuming: string[] = []
  for (const query of queries) {
    for (const {suspend, resume} of (await client.query<{suspend: string; resume: string}>(query)).rows) {
      await client.query(suspend)
      resuming.unshift(resume)
    }
  }
  return resuming
}
