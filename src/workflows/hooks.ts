import {TrustStore} from '../config/trust.ts'
import {activeHooks, type Installation, installHooks} from '../git/hooks/install.ts'
import type {Project} from './project.ts'

export function trustOf({store, repository}: Pick<Project, 'store' | 'repository'>): TrustStore {
  return new TrustStore(store.folder, repository)
}

/** Installs the hooks, and approves the configuration that they will use. */
export async function enableHooks(project: Project, options?: {editShared: boolean}): Promise<Installation> {
  await trustOf(project).approve(project)
  return installHooks(project.repository, options)
}

/** Asks whether to install the hooks, if they are missing. Where nobody can be asked, it says how. */
export async function offerHooks({repository, reporter}: Project): Promise<Installation | undefined> {
  if (activeHooks(repository).length > 0) return undefined
  if (await reporter.prompt?.confirm('Install Git hooks, so that the database follows each checkout?', true)) {
    return installHooks(repository)
  }
  reporter.notice('To have the database follow each checkout, run: pgbranch install-hooks')
  return undefined
}
