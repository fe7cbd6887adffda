import {createHash, randomBytes, timingSafeEqual} from 'node:crypto'
import {join} from 'node:path'
import {writeFileAtomically} from '../../state/atomic-file.ts'
import {readTextIfPresent} from '../../support/files.ts'
import type {Database} from '../../workflows/database.ts'

export interface Token {
  value: string
  /** Where a generated one is kept. */
  file?: string
}

/** `server.api_token`, or else one that is generated once and outlives a restart. */
export function tokenOf({folder, project}: Database): Token {
  const {api_token: chosen} = project.config.server
  if (chosen) return {value: chosen}
  const file = join(folder, 'api-token')
  const stored = readTextIfPresent(file)?.trim()
  const value = stored || randomBytes(32).toString('base64url')
  if (!stored) writeFileAtomically(file, `${value}\n`)
  return {value, file}
}

export function bearsToken(authorization: string | undefined, {value}: Token): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
  const [, given = ''] = /^Bearer +(.*)$/i.exec(authorization ?? '') ?? []
  return timingSafeEqual(digest(given), digest(value))
}
