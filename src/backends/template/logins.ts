import {homedir, userInfo} from 'node:os'
import {join, resolve} from 'node:path'
import * as v from 'valibot'
import type {Config} from '../../config/schema.ts'
import {database as databaseSection} from '../../config/sections/database.ts'
import type {Connection} from '../../postgres/connection.ts'
import {PgbranchError} from '../../support/errors.ts'
import type {Prompter} from '../../support/reporter.ts'
import type {BackendContext} from '../backend.ts'
import {passwordsInFile, readService} from './password-files.ts'

type Settings = Config['database']
export type AuthMethod = Settings['auth']['methods'][number]

/** A way into the server, whichever database is wanted. */
export type Login = Omit<Connection, 'database'>

/** Where the server is: by the keys that were set, then by the service entry, then by the defaults. */
export function serverAddress(context: BackendContext): Login {
  const {database, explicit_database_keys: explicit} = context.config
  const service = serviceSettings(database)
  const pick = <Key extends keyof Settings>(key: Key): Settings[Key] =>
    (explicit.includes(key) ? database : (service ?? database))[key]
  const rootCertificate = pick('sslrootcert')
  return {
    host: pick('host'),
    port: pick('port'),
    user: pick('user'),
    sslmode: pick('sslmode'),
    ...(rootCertificate && {sslrootcert: rootCertificate === 'system' ? 'system' : pathIn(context, rootCertificate)}),
  }
}

/** What one method offers. Nothing is read, and nobody is asked, before the earlier methods have failed. */
export async function loginsBy(method: AuthMethod, context: BackendContext, server: Login): Promise<Login[]> {
  const {database, explicit_database_keys: explicit} = context.config
  const withPasswords = (...passwords: (string | undefined)[]): Login[] =>
    passwords.flatMap((password) => (password ? [{...server, password}] : []))
  switch (method) {
    case 'environment':
      return withPasswords(process.env.PGPASSWORD)
    case 'password':
      return withPasswords(database.password)
    case 'service':
      return withPasswords(serviceSettings(database)?.password)
    case 'pgpass': {
      const {pgpass_file: named} = database.auth
      const file = named ? pathIn(context, named) : process.env.PGPASSFILE || join(homedir(), '.pgpass')
      const databases = ['postgres', database.template_database ?? context.entry.name]
      return withPasswords(...(await passwordsInFile(file, server, databases, context.reporter)))
    }
    case 'system':
      return explicit.includes('user') ? [server] : [server, {...server, user: userInfo().username}]
    case 'prompt': {
      const prompt = database.auth.prompt_for_password ? context.reporter.prompt : undefined
      return withPasswords(
        prompt && (await askOnce(prompt, `Password for ${server.user} on ${server.host}:${server.port}`)),
      )
    }
  }
}

/** One command may open the backend several times, and several sessions at once. */
const answers = new Map<string, Promise<string>>()

function askOnce(prompt: Prompter, question: string): Promise<string> {
  const answer = answers.get(question) ?? prompt.secret(question)
  answers.set(question, answer)
  return answer
}

function serviceSettings({auth}: Settings): Settings | undefined {
  const name = auth.methods.includes('service') && (auth.service_name ?? process.env.PGSERVICE)
  if (!name) return undefined
  const {host, hostaddr, port, user, password, sslmode, sslrootcert} = readService(name)
  const parsed = v.safeParse(databaseSection, {host: host ?? hostaddr, port, user, password, sslmode, sslrootcert})
  if (parsed.success) return parsed.output
  const [issue] = parsed.issues
  throw new PgbranchError('CONFIG_INVALID', `In the service "${name}", ${v.getDotPath(issue)} ${issue.message}.`, {
    suggestions: ['Correct it in ~/.pg_service.conf, or in the file that PGSERVICEFILE names.'],
  })
}

function pathIn({projectFolder}: BackendContext, path: string): string {
  return resolve(projectFolder, path.replace(/^~(?=\/)/, homedir))
}
