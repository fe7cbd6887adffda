import type {Config} from '../config/schema.ts'
import {type Connection, connectionUrl, encodeDatabaseName, encodeUrlPart} from '../postgres/connection.ts'

/** What the variables of a step stand for. */
export interface Target {
  branch: string
  connection: Connection
  config: Pick<Config, 'database'>
  /** Asked only for a step that uses it. */
  proxyUrl(): string
}

const VARIABLES: Record<string, (target: Target) => string> = {
  branch_name: ({branch}) => branch,
  db_name: ({connection}) => connection.database,
  db_host: ({connection}) => connection.host,
  db_port: ({connection}) => String(connection.port),
  db_user: ({connection}) => connection.user,
  db_password: ({connection}) => connection.password ?? '',
  db_url: ({connection}) => connectionUrl(connection),
  proxy_url: ({proxyUrl}) => proxyUrl(),
  template_db: ({config, connection}) => config.database.template_database ?? connection.database,
  prefix: ({config}) => config.database.database_prefix,
}

const PLACEHOLDER = new RegExp(`(?<!\\$)\\{(${Object.keys(VARIABLES).join('|')})\\}`)
const ENDS_INSIDE_URL = /\w:\/\/[^\s'"`;|<>()]*$/

/** A piece of a template: what the user wrote, or the value of the variable that stood there. */
export interface Part {
  text: string
  variable?: string
}

/** Splits a template at its variables. Values are kept apart, so that each use can keep them from being interpreted. */
export function fillTemplate(template: string, target: Target): Part[] {
  const complete = target.connection.generatedPassword
    ? template.replaceAll('://{db_user}@', '://{db_user}:{db_password}@')
    : template
  const pieces = complete.split(PLACEHOLDER)
  return pieces.map((piece, index) => {
    if (index % 2 === 0) return {text: piece}
    const value = VARIABLES[piece]?.(target) ?? ''
    const inUrl = ENDS_INSIDE_URL.test(pieces.slice(0, index).join(''))
    return {variable: piece, text: inUrl ? encodeForUrl(piece, value) : value}
  })
}

export function joinParts(parts: Part[]): string {
  return parts.map(({text}) => text).join('')
}

export function fillText(template: string, target: Target): string {
  return joinParts(fillTemplate(template, target))
}

function encodeForUrl(variable: string, value: string): string {
  if (variable === 'db_name') return encodeDatabaseName(value)
  const isIpv6 = variable === 'db_host' && value.includes(':') && !value.startsWith('/')
  return isIpv6 ? `[${value}]` : encodeUrlPart(value)
}
