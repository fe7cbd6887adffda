import {quoteLiteral} from '../../postgres/quote.ts'

export type Command =
  | {action: 'skip'}
  | {action: 'connect'; database: string | undefined}
  | {action: 'run'; sql: string}
  | {action: 'refuse'; name: string}

/** They change only what psql prints, or guard against commands that are never run here. */
const HARMLESS =
  /^\\(restrict|unrestrict|echo|qecho|warn|timing|pset|x|t|a|(un)?set\s+(ON_ERROR_STOP|QUIET|ECHO|VERBOSITY))(\s|$)/

/** Reads one of psql's backslash commands. Whatever could reach a file or a shell is refused. */
export function parseCommand(line: string): Command {
  const [, name = '', rest = ''] = /^(\\(?:[a-z_]+|.?))\s*(.*)$/is.exec(line) ?? []
  const unquoted = rest.replace(/'[^']*'|"[^"]*"/g, '')
  // Backquotes run a shell, and a further backslash starts another command.
  if (/[`\\]/.test(unquoted)) return {action: 'refuse', name}
  if (HARMLESS.test(line)) return {action: 'skip'}
  if (name === '\\encoding')
    return rest ? {action: 'run', sql: `SET client_encoding = ${quoteLiteral(rest)}`} : {action: 'skip'}
  if (name !== '\\c' && name !== '\\connect') return {action: 'refuse', name}

  const [word = '-'] = /^(?:"(?:[^"]|"")*"|'[^']*'|[^\s;])+/.exec(rest.replace(/^-reuse-previous=\S+\s+/, '')) ?? []
  const argument = word.replace(
    /^"(.*)"$|^'(.*)'$/s,
    (_, double?: string, single = '') => double?.replaceAll('""', '"') ?? single,
  )
  // pg_dump writes an unusual name as a connection string.
  const [, quoted, bare] = /^dbname=(?:'(.*)'|(\S+))$/s.exec(argument) ?? []
  const database = quoted?.replace(/\\(.)/gs, '$1') ?? bare ?? argument
  if (database === argument && /=|:\/\/|^:/.test(argument))
    return {action: 'refuse', name: `${name} with a URL or variable`}
  return {action: 'connect', database: database === '-' ? undefined : database}
}
