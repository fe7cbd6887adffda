import {homedir} from 'node:os'
import {dirname, join, resolve} from 'node:path'
import {makePassableFolder, pgbranchHome} from '../../state/home.ts'
import {randomId} from '../../state/ids.ts'
import {PgbranchError, UsageError} from '../../support/errors.ts'
import type {BackendContext, InitChoices} from '../backend.ts'
import {type LocalRecord, withConfiguration} from './local-setup.ts'
import {assertReachable, chooseServerUser} from './server-user.ts'
import {chooseStorage} from './storage/choose-storage.ts'

type RuntimeChoice = Pick<LocalRecord, 'runtime' | 'image' | 'binDir' | 'major'>

export async function newSetup(context: BackendContext, choices: InitChoices): Promise<LocalRecord> {
  const {local, name} = context.entry
  const runtime = chooseRuntime(context, choices)
  const chosenRoot = wantedDataRoot(context, choices)
  const dataRoot = chosenRoot ?? join(pgbranchHome(), 'data')
  const serverUser = chooseServerUser()
  makePassableFolder(dataRoot)
  if (runtime.runtime !== 'docker') assertReachable(serverUser, dataRoot)
  const user = local.postgres_user ?? 'postgres'
  const database = local.postgres_db ?? name
  for (const [key, value] of Object.entries({postgres_user: user, postgres_db: database})) assertFits(key, value)

  const {randomBytes} = await import('node:crypto')
  return {
    id: randomId(),
    dataRoot,
    ...(await chooseStorage(context, {dataRoot, isChosen: chosenRoot !== undefined, serverUser})),
    serverUser,
    user,
    database,
    password: local.postgres_password || randomBytes(18).toString('hex'),
    generatedPassword: !local.postgres_password,
    ...runtime,
  }
}

/** What `init --force` may change under data that exists: only what runs it. */
export function changedSetup(context: BackendContext, record: LocalRecord, choices: InitChoices): LocalRecord {
  if (choices.dataRoot !== undefined && wantedDataRoot(context, choices) !== record.dataRoot) {
    throw new PgbranchError(
      'DATA_ROOT_FIXED',
      `The data of "${context.entry.name}" is in ${record.dataRoot}, and init never moves data.`,
      {
        suggestions: ['Dump what you need, run `pgbranch destroy`, then `pgbranch init` with the new --data-root.'],
      },
    )
  }
  const {local} = context.entry
  const named = [
    choices.backend,
    choices.image,
    choices.binDir,
    choices.pgVersion,
    local.runtime,
    local.image,
    local.bin_dir,
  ]
  if (named.every((choice) => choice === undefined)) return record
  const chosen = chooseRuntime(context, choices)
  const {image = record.image, binDir = record.binDir, major = record.major} = chosen
  return chosen.runtime === record.runtime ? {...record, image, binDir, major} : {...record, ...chosen}
}

export function makeFolders(context: BackendContext, record: LocalRecord): void {
  const {clustersFolder} = withConfiguration(record, context)
  for (const folder of [dirname(clustersFolder), clustersFolder]) makePassableFolder(folder)
}

function chooseRuntime({entry: {local}}: BackendContext, choices: InitChoices): RuntimeChoice {
  const {image, binDir, pgVersion: major} = choices
  const byFlag = [
    (image !== undefined || choices.backend?.toLowerCase() === 'docker') && 'docker',
    binDir !== undefined && 'installed',
    major !== undefined && 'embedded',
  ] as const
  const [chosen, conflicting] = byFlag.filter((runtime) => runtime !== false)
  if (conflicting) {
    throw new UsageError(
      '--image (or --backend docker), --bin-dir and --pg-version each choose the PostgreSQL to run.',
      {
        suggestions: ['Give only one of them. For another major version in Docker, use --image postgres:<major>.'],
      },
    )
  }
  const byConfiguration = local.bin_dir ? 'installed' : (local.runtime ?? (local.image ? 'docker' : 'embedded'))
  return {runtime: chosen ?? byConfiguration, image, binDir: binDir && resolve(binDir), major}
}

function wantedDataRoot({entry, projectFolder}: BackendContext, {dataRoot}: InitChoices): string | undefined {
  const path = (dataRoot ?? entry.local.data_root)?.replace(/^~(?=\/|$)/, homedir)
  return path && resolve(dataRoot === undefined ? projectFolder : '.', path)
}

/** PostgreSQL would cut a longer name short without a word. */
function assertFits(key: string, name: string): void {
  if (name !== '' && Buffer.byteLength(name) <= 63 && !/^template[01]$/.test(name)) return
  throw new PgbranchError(
    'NAME_INVALID',
    `PostgreSQL cannot use "${name}" as a name: it is reserved, empty or over 63 bytes.`,
    {
      suggestions: [`Set local.${key} to another one.`],
    },
  )
}
