import {readFileSync, statSync} from 'node:fs'
import {homedir} from 'node:os'
import {join} from 'node:path'
import {Readable} from 'node:stream'
import type {Connection} from '../../postgres/connection.ts'
import {PgbranchError} from '../../support/errors.ts'
import {unlessMissing} from '../../support/files.ts'
import type {Reporter} from '../../support/reporter.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {decodeText} from '../../support/text-file.ts'

/** The passwords that a file in the format of `~/.pgpass` has for any of `databases`. */
export async function passwordsInFile(
  file: string,
  server: Pick<Connection, 'host' | 'port' | 'user'>,
  databases: string[],
  reporter: Reporter,
): Promise<string[]> {
  const stats = statSync(file, {throwIfNoEntry: false})
  if (!stats?.isFile()) return []
  if (stats.mode & 0o077) {
    reporter.warn(`${file} is ignored because others can read it. Run: chmod 600 ${shellQuote(file)}`)
    return []
  }
  // The package's main function takes no file, and gives up whenever PGPASSWORD is set.
  const {default: pgpass} = await import('pgpass/lib/helper.js')
  const text = readText(file) ?? ''
  const hosts = server.host.startsWith('/') ? [server.host, 'localhost'] : [server.host]
  const lookUp = (host: string, database: string): Promise<string | undefined> =>
    new Promise((resolve) => pgpass.getPassword({...server, host, database}, Readable.from([text]), resolve))
  const found = await Promise.all(hosts.flatMap((host) => databases.map((database) => lookUp(host, database))))
  return found.filter((password) => password !== undefined)
}

/** One entry of libpq's service file: the user's own, or else the system's. */
export function readService(name: string, env: NodeJS.ProcessEnv = process.env): Record<string, string> {
  const files = [env.PGSERVICEFILE || join(homedir(), '.pg_service.conf')]
  if (env.PGSYSCONFDIR) files.push(join(env.PGSYSCONFDIR, 'pg_service.conf'))
  for (const file of files) {
    const entry = serviceEntry(readText(file) ?? '', name)
    if (entry) return entry
  }
  throw new PgbranchError('CONFIG_INVALID', `There is no service "${name}" in ${files.join(' or ')}.`, {
    suggestions: [`Add a [${name}] section there, or correct database.auth.service_name.`],
  })
}

function serviceEntry(text: string, name: string): Record<string, string> | undefined {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trim())
  const start = lines.findIndex((line) => line.startsWith(`[${name}]`))
  if (start < 0) return undefined
  const entry: Record<string, string> = {}
  for (const line of lines.slice(start + 1)) {
    if (line.startsWith('[')) break
    const [, key, value = ''] = /^(\w+)\s*=\s*(.*)$/.exec(line) ?? []
    if (key) entry[key.toLowerCase()] ??= value
  }
  return entry
}

function readText(file: string): string | undefined {
  return unlessMissing(() => decodeText(readFileSync(file)).text)
}
