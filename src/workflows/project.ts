import {dirname} from 'node:path'
import {type LoadedConfig, loadConfig} from '../config/load.ts'
import {TrustStore} from '../config/trust.ts'
import {findRepository, type Repository} from '../git/repository.ts'
import {ProjectStore} from '../state/project-store.ts'
import {PgbranchError} from '../support/errors.ts'
import type {Reporter} from '../support/reporter.ts'
import {catchUpWithGit} from './checkout/renames.ts'

/** Where a command runs: a worktree and the configuration in force there. `init` may not have run yet. */
export interface Workspace extends LoadedConfig {
  repository: Repository
  reporter: Reporter
}

export interface Project extends Workspace {
  store: ProjectStore
}

export async function openWorkspace(cwd: string, reporter: Reporter): Promise<Workspace> {
  const repository = findRepository(cwd)
  const loaded = await loadConfig({cwd, repository, fallback: () => lastApproved(repository)})
  for (const warning of loaded.warnings) reporter.warn(warning)
  return {...loaded, repository, reporter}
}

export async function openProject(workspace: Workspace): Promise<Project> {
  const project = {...workspace, store: await findStore(workspace.repository)}
  await catchUpWithGit(project)
  return project
}

export async function findStore({commonDir}: Repository): Promise<ProjectStore> {
  const store = await ProjectStore.find(commonDir)
  if (store instanceof ProjectStore) return store
  if (!store) throw notInitialized()
  throw new PgbranchError(
    'REPOSITORY_COPIED',
    `This repository is a copy of ${dirname(store.copyOf)}, and its env files may still point at that one's databases.`,
    {suggestions: ['Give it databases of its own: pgbranch init']},
  )
}

export function notInitialized(): PgbranchError {
  return new PgbranchError('NOT_INITIALIZED', 'This repository has no pgbranch database yet.', {
    suggestions: ['Create one: pgbranch init', 'Or with data: pgbranch init --from dump.sql'],
  })
}

async function lastApproved(repository: Repository): Promise<ReturnType<TrustStore['lastApproved']>> {
  const store = await ProjectStore.find(repository.commonDir)
  // Once every database is destroyed, `init` starts afresh.
  if (!(store instanceof ProjectStore) || store.read().databases.length === 0) return undefined
  return new TrustStore(store.folder, repository).lastApproved()
}
