import type {DatabaseError} from 'pg'
import {quoteIdentifier} from '../../postgres/quote.ts'
import {NAME, nameOf, starting} from './names.ts'

export interface Situation {
  ownsCluster: boolean
  isSuperuser: boolean
  user: string
  database: string
  /** The text was decoded on the way in, so the encoding that it declares no longer applies. */
  isUnicode: boolean
  /** pg_dump or pg_dumpall wrote this part of the script. */
  isPgDump: boolean
}

/** What to do in place of running a statement as it stands, or of reporting its failure. */
export type Verdict =
  | {action: 'skip'; leftOut?: string}
  | {action: 'refuse'; reason: string}
  | {action: 'replace'; sql: string; warning?: string}
  | {action: 'create-role'; role: string}

const SKIP: Verdict = {action: 'skip'}
const leaveOut = (leftOut: string): Verdict => ({action: 'skip', leftOut})

const ON = '(?:(?:grant|revoke) [a-z, ]+ on|comment on|security label (?:for \\S+ )?on)'
const ROLE = '(?:role|group|user(?! mapping ))'
const POINTLESS = starting`drop database |set default_with_oids\b|select \* from pg_catalog\.pg_restore_\w+_stats\(`
const ENCODING = starting`set (?:session )?(?:client_encoding|names)\b`
const TABLESPACE = starting`(?:create|alter|drop|${ON}) tablespace |set default_tablespace ?(?:=|to) ?(?!''| )`
const SUBSCRIPTION = starting`(?:create|alter|drop|${ON}) subscription `
const PROGRAM = starting`copy\b.*\b(?:from|to) program ?(?:e?'|\$)`
const ROLE_CHANGE = starting`(?:alter|drop) ${ROLE} (?:if exists )?(${NAME})( (?:in database ${NAME} )?(?:re)?set )?`
const ANY_ROLE = starting`(?:create|alter|drop|${ON}) ${ROLE} |(?:drop|reassign) owned |(?:grant|revoke) (?!.* on )|${ON} parameter `
const ABOUT_DATABASE = starting`((?:alter|${ON}) database )(${NAME})(.*)`
const NEW_DATABASE = starting`create database (${NAME})`
const BUILT_IN = starting`(?:create (?:schema|extension|(?:trusted )?(?:procedural )?language)|comment on (?:schema|extension)) "?(?:public|plpgsql)\b`
const VERSION_SETTING = starting`set (?:\w+_timeout|default_table_access_method|default_toast_compression|escape_string_warning)\b`
const ACCESS = starting`alter .* owner to ${NAME} ?;|grant |revoke |alter default privileges |set (?:session authorization|role) |comment on extension `
const CLEANING = starting`drop |select pg_catalog\.lo_unlink\(|alter (?:foreign )?table .* drop (?:constraint|default)\b`
/** `pg_dump --clean` first empties a view that is part of a cycle, with types that may not exist yet. */
const EMPTIED_VIEW = starting`create or replace view (?!.* from ).* as select null::`

const INSUFFICIENT_PRIVILEGE = '42501'
const UNDEFINED_OBJECT = '42704'
const UNDEFINED_DATABASE = '3D000'
const ALREADY_THERE = ['42710', '42P04', '42P06']
const NOT_THERE = [UNDEFINED_OBJECT, '42P01', '42883', '3F000']

/** A dump describes another server. This keeps it to the target, and keeps the target reachable. */
export function judgeStatement(head: string, situation: Situation): Verdict | undefined {
  if (POINTLESS.test(head) || (situation.isUnicode && ENCODING.test(head))) return SKIP
  if (PROGRAM.test(head)) return {action: 'refuse', reason: 'COPY ... PROGRAM would run a program'}
  if (TABLESPACE.test(head)) return leaveOut('tablespaces')
  if (SUBSCRIPTION.test(head)) return leaveOut('subscriptions')
  if (/^alter system /i.test(head)) return leaveOut('ALTER SYSTEM')
  if (!situation.ownsCluster) return judgeOnSharedServer(head, situation)
  const [, role, onlySettings] = ROLE_CHANGE.exec(head) ?? []
  const isOurs = role !== undefined && [situation.user, 'current_user', 'session_user'].includes(nameOf(role))
  return isOurs && !onlySettings ? SKIP : undefined
}

function judgeOnSharedServer(head: string, {database}: Situation): Verdict | undefined {
  if (NEW_DATABASE.test(head)) return SKIP
  if (ANY_ROLE.test(head)) return leaveOut('changes to the roles of the server')
  const [, verb, , rest = ''] = ABOUT_DATABASE.exec(head) ?? []
  if (verb === undefined) return undefined
  const isSetting = /^alter/i.test(verb) && /^ (re)?set (?!tablespace )/i.test(rest)
  return isSetting ? {action: 'replace', sql: verb + quoteIdentifier(database) + rest} : SKIP
}

/** Tells the failures that come from the move to another server from the dump's own. */
export function judgeFailure(head: string, error: DatabaseError, situation: Situation): Verdict | undefined {
  const code = error.code ?? ''
  const [, role] = /^role "(.*)" does not exist$/s.exec(error.message) ?? []
  if (situation.isPgDump && NOT_THERE.includes(code) && (CLEANING.test(head) || EMPTIED_VIEW.test(head))) return SKIP
  if (!situation.isSuperuser && (role || code === INSUFFICIENT_PRIVILEGE) && ACCESS.test(head)) {
    return leaveOut('owners and privileges that only a superuser could set')
  }
  if (role !== undefined && !/^drop /i.test(head)) return {action: 'create-role', role}
  if (BUILT_IN.test(head) && [...ALREADY_THERE, INSUFFICIENT_PRIVILEGE].includes(code)) return SKIP
  if (VERSION_SETTING.test(head) && code === UNDEFINED_OBJECT) return SKIP
  // Since PostgreSQL 16 a grantor must hold the role itself, which older dumps do not arrange.
  const [, grant] = /^(grant .*) granted by .*/is.exec(head) ?? []
  if (grant && code === INSUFFICIENT_PRIVILEGE) return {action: 'replace', sql: grant}
  const [, newRole] = starting`create ${ROLE} (${NAME})`.exec(head) ?? []
  if (newRole && nameOf(newRole) === situation.user) return SKIP
  return judgeDatabaseFailure(head, error, situation)
}

function judgeDatabaseFailure(
  head: string,
  {code = '', message}: DatabaseError,
  {database}: Situation,
): Verdict | undefined {
  const [, verb, , rest] = ABOUT_DATABASE.exec(head) ?? []
  if (verb && code === UNDEFINED_DATABASE) return {action: 'replace', sql: verb + quoteIdentifier(database) + rest}
  const [plainly, name] = NEW_DATABASE.exec(head) ?? []
  if (!plainly || !name) return undefined
  if (ALREADY_THERE.includes(code)) return SKIP
  if (!/locale|collat|tablespace|encoding/i.test(message)) return undefined
  const warning = `Database ${name} gets this server's defaults, so text may sort differently: ${message}.`
  return {action: 'replace', sql: plainly, warning}
}
