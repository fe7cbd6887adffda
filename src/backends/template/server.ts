import {type Client, connect} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import {errorCode, errorMessage, PgbranchError} from '../../support/errors.ts'
import {SECOND} from '../../support/units.ts'
import type {BackendContext} from '../backend.ts'
import {templateName} from './addresses.ts'
import {type AuthMethod, type Login, loginsBy, serverAddress} from './logins.ts'

/** A role's own defaults must not cut a long copy short, or forbid it. */
const SESSION = {
  settings: {statement_timeout: '0', lock_timeout: '0', default_transaction_read_only: 'off'},
  connectTimeout: 4 * SECOND,
}

const NO_SUCH_DATABASE = '3D000'
const NOT_PERMITTED = '42501'

interface Access {
  login: Login
  method: AuthMethod
  /** The database that our own sessions use. It is never one that we copy. */
  database: string
}

/** The server that `database:` names. */
export class Server {
  readonly #context: BackendContext
  #access?: Access

  constructor(context: BackendContext) {
    this.#context = context
  }

  get label(): string {
    const {host, port} = serverAddress(this.#context)
    return `${host}:${port}`
  }

  /** Runs `work` in a session of its own. What the server refuses becomes an error for the user. */
  async session<T>(work: (client: Client, access: Access) => Promise<T>): Promise<T> {
    const [client, access] = await this.#open()
    this.#access = access
    try {
      return await work(client, access)
    } catch (error) {
      if (!(error instanceof Error && 'severity' in error)) throw error
      throw new PgbranchError('POSTGRES_ERROR', `PostgreSQL at ${this.label} refused: ${error.message}.`, {
        suggestions: ['Check the server and the role: pgbranch doctor'],
        cause: error,
      })
    } finally {
      await client.end()
    }
  }

  connectionTo(database: string): Promise<Connection> {
    return this.session(async (_, {login}) => ({...login, database}))
  }

  async #open(): Promise<[Client, Access]> {
    const server = serverAddress(this.#context)
    const template = templateName(this.#context)
    const {methods} = this.#context.config.database.auth
    const tried = new Set<string>()
    let refusal: unknown
    let unusable: PgbranchError | undefined
    const attempts = this.#access ? [this.#access.method] : attemptOrder(methods)
    for (const method of attempts) {
      let logins: Login[] = []
      try {
        logins = this.#access ? [this.#access.login] : await loginsBy(method, this.#context, server)
      } catch (error) {
        if (!(error instanceof PgbranchError) || error.code !== 'VARIABLE_UNSET') throw error
        unusable = error // It matters only if no other method works.
      }
      // Unless it is listed, `system` stands only for "the server may want no password".
      for (const login of method === 'system' && !methods.includes(method) ? [server] : logins) {
        const key = JSON.stringify([login.user, login.password])
        if (tried.has(key)) continue
        tried.add(key)
        try {
          const [client, database] = await enter(login, template)
          return [client, {login, method, database}]
        } catch (error) {
          if (!isRefusedLogin(error)) throw this.#unreachable(error)
          if (login.password || errorCode(error) === '28000') refusal = error
        }
      }
    }
    throw unusable ?? this.#refused(server, refusal)
  }

  #unreachable(cause: unknown): PgbranchError {
    const reason = errorMessage(cause) || errorCode(cause)
    return new PgbranchError('SERVER_UNREACHABLE', `Cannot connect to PostgreSQL at ${this.label}: ${reason}.`, {
      suggestions: ['Start the server, or correct host, port and sslmode under `database:` in .pgbranch.yml.'],
      cause,
    })
  }

  #refused({user}: Login, cause: unknown): PgbranchError {
    const methods = this.#context.config.database.auth.methods.join(', ')
    const reason = cause ? errorMessage(cause) : `it wants a password, and none was found by: ${methods}`
    return new PgbranchError('LOGIN_FAILED', `Cannot log in to ${this.label} as "${user}": ${reason}.`, {
      suggestions: [
        'Put the password in ~/.pgpass, in PGPASSWORD, or under database.password in .pgbranch.local.yml.',
        'To be asked on a terminal, set database.auth.prompt_for_password: true. Hooks never ask.',
      ],
    })
  }
}

/** Nobody should be asked for a password, or refused for lack of one, by a server that wants none. */
function attemptOrder(methods: AuthMethod[]): AuthMethod[] {
  if (methods.includes('system')) return methods
  return methods.toSpliced(methods.includes('prompt') ? methods.indexOf('prompt') : methods.length, 0, 'system')
}

/** A session of ours in the template would block other copies, and many servers keep their data in `postgres`. */
async function enter(login: Login, template: string): Promise<[Client, string]> {
  const first = template === 'postgres' ? 'template1' : 'postgres'
  try {
    return [await connect({...login, database: first}, SESSION), first]
  } catch (error) {
    if (errorCode(error) !== NO_SUCH_DATABASE && errorCode(error) !== NOT_PERMITTED) throw error
    const second = first === 'postgres' ? 'template1' : 'postgres'
    return [await connect({...login, database: second}, SESSION), second]
  }
}

/** The driver itself fails, with no code, when SCRAM is asked of it and it has no password. */
function isRefusedLogin(error: unknown): boolean {
  return errorCode(error)?.startsWith('28') || errorMessage(error).startsWith('SASL:')
}
