import {existsSync, realpathSync} from 'node:fs'
import {delimiter, isAbsolute, join} from 'node:path'
import {PgbranchError} from '../support/errors.ts'
import {listIfPresent} from '../support/files.ts'
import {SECOND} from '../support/units.ts'
import {withoutPostgresVariables} from './connection.ts'
import type {ClientTool, ToolProvider} from './seed-target.ts'

/** Where packages put PostgreSQL without adding it to PATH: a folder, and the names in it that hold a `bin`. */
const INSTALLATIONS: [string, RegExp][] = [
  ['/usr/lib/postgresql', /^\d/],
  ['/usr', /^pgsql-/],
  ['/usr/local', /^pgsql/],
  ['/opt/homebrew/opt', /^(postgresql|libpq)/],
  ['/usr/local/opt', /^(postgresql|libpq)/],
  ['/Applications/Postgres.app/Contents/Versions', /^\d/],
  ['/Library/PostgreSQL', /^\d/],
]

export interface ToolRequest {
  name: string
  /** The oldest major version that will do. */
  atLeast: number
  /** What needs it, to begin a sentence with. */
  neededBy: string
  /** A newer tool may write SQL that a server of this major does not know, so it is the last resort. */
  targetMajor?: number
  provider?: ToolProvider
}

/** The best of the machine's and the backend's copies of a client program. */
export async function findClientTool(request: ToolRequest, folders = toolFolders()): Promise<ClientTool> {
  const {name, atLeast, targetMajor = Number.POSITIVE_INFINITY, provider} = request
  const files = folders.map((folder) => join(folder, name)).filter((file) => existsSync(file))
  const distinct = [...new Map(files.map((file) => [realpathSync(file), file])).values()]
  const found = await Promise.all([...distinct.map(clientToolAt), provider?.clientTool?.(name)])
  const tools = found.filter((tool) => tool !== undefined).sort((a, b) => b.major - a.major)
  const usable = tools.filter(({major}) => major >= atLeast)
  const best = usable.find(({major}) => major <= targetMajor) ?? usable.at(-1)
  if (best) return best
  throw missingTool(request, tools[0]?.major)
}

/** The PostgreSQL client program in `file`, if it runs. */
export async function clientToolAt(file: string): Promise<ClientTool | undefined> {
  const {execa} = await import('execa')
  // Its messages are parsed, so they must be the English ones.
  const env = {...withoutPostgresVariables(process.env), LC_ALL: 'C'}
  const common = {reject: false, extendEnv: false, stdin: 'ignore', all: true} as const
  const {stdout} = await execa(file, ['--version'], {...common, env, timeout: 10 * SECOND})
  const [, major] = /\(PostgreSQL\) (\d+)/.exec(stdout ?? '') ?? []
  if (!major) return undefined
  return {
    major: Number(major),
    async run(args, options) {
      const {exitCode = 1, all = ''} = await execa(file, args, {...common, env: {...env, ...options.env}})
      return {exitCode, output: all}
    },
  }
}

function toolFolders(): string[] {
  const installed = INSTALLATIONS.flatMap(([parent, pattern]) =>
    listIfPresent(parent).flatMap((name) => (pattern.test(name) ? [join(parent, name, 'bin')] : [])),
  )
  return [...(process.env.PATH ?? '').split(delimiter).filter(isAbsolute), ...installed]
}

function missingTool({name, atLeast, neededBy}: ToolRequest, newest: number | undefined): PgbranchError {
  const needed = atLeast > 0 ? `${name} ${atLeast} or later` : name
  const found = newest ? `the newest on this machine is ${newest}` : 'this machine has none'
  return new PgbranchError('TOOL_MISSING', `${neededBy} needs ${needed}, and ${found}.`, {
    suggestions: [`Install it: ${installCommand(atLeast)}`, 'Or seed from a plain SQL dump, which needs no tool.'],
  })
}

function installCommand(major: number): string {
  if (process.platform === 'darwin') return 'brew install libpq'
  if (existsSync('/etc/alpine-release')) return `apk add postgresql${major > 15 ? major : ''}-client`
  if (existsSync('/etc/arch-release')) return 'sudo pacman -S postgresql'
  const [command, repository] = existsSync('/etc/debian_version')
    ? [`sudo apt-get install postgresql-client${major > 13 ? `-${major}` : ''}`, 'apt']
    : [`sudo dnf install postgresql${major > 13 ? major : ''}`, 'yum']
  return major > 13 ? `${command} (every version is at https://${repository}.postgresql.org)` : command
}
