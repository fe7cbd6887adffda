import {writeFileSync} from 'node:fs'
import {basename, join} from 'node:path'
import type {InitChoices} from '../../backends/backend.ts'
import {PROJECT_FILE} from '../../config/files.ts'
import {backendEntry} from '../../config/schema.ts'
import {UNNAMED} from '../../config/sections/backends.ts'
import {prepareSeed} from '../../seed/index.ts'
import {ProjectStore} from '../../state/project-store.ts'
import {PgbranchError} from '../../support/errors.ts'
import {assertValidName} from '../branches/create.ts'
import {mainBranch} from '../branches/find.ts'
import {makeCurrent} from '../branches/switch.ts'
import {type Database, databaseEntries, databaseFor, isInitialized, openDatabase} from '../database.ts'
import {openWorkspace, type Workspace} from '../project.ts'
import {createDatabase} from './create-database.ts'

export interface InitRequest extends InitChoices {
  name?: string
  from?: string
  keepGoing?: boolean
  targetTime?: string
  cwd: string
}

const FIRST_CONFIGURATION = `post_commands:
  - action: replace
    file: .env
    pattern: "DATABASE_URL=.*"
    replacement: "DATABASE_URL={db_url}"
    create_if_missing: true
`

export async function initialize(workspace: Workspace, request: InitRequest): Promise<Database> {
  const {config, folder, reporter, repository} = workspace
  if (request.name !== undefined) assertValidName(request.name)
  const seed = await prepareSeed({...request, settings: config.seed, folder, reporter})
  const project = {...workspace, store: await ProjectStore.findOrCreate(repository.commonDir)}
  const entries = databaseEntries(project)
  const listed = entries.find(({name}) => request.name === undefined || name === request.name || name === UNNAMED)
  const name = request.name ?? (listed && listed.name !== UNNAMED ? listed.name : basename(repository.root))
  const entry = listed ? {...listed, name} : backendEntry(name, request.backend ?? 'local')
  if (isInitialized(project, entry) && !request.force) {
    throw new PgbranchError('ALREADY_INITIALIZED', `The database "${name}" exists already.`, {
      suggestions: ['Change its settings with --force.', 'Give it new data with: pgbranch refresh --from <source>'],
    })
  }
  await createDatabase(await databaseFor(project, entry), request, seed)
  if (!workspace.file) writeFileSync(join(folder, PROJECT_FILE), FIRST_CONFIGURATION)
  const database = await openDatabase({...(await openWorkspace(request.cwd, reporter)), store: project.store}, name)
  await makeCurrent(database, mainBranch(database.catalog.read()).name)
  return database
}
