import {TrustStore} from '../config/trust.ts'
import {activeHooks, type Installation, installHooks} from '../git/hooks/install.ts'
import type {Project} from './project.ts'

export function trustOf({store, repository}: Pick<Project, 'store' | 'repository'>): TrustStore {
  return new TrustStore(store.folder, repository)
}

export const ONE_CONFIGURATION =
  'A repository has one configuration. List each database under its "backends:", and give each post-command a "database:".'

/** Approving a file in another folder takes the hooks away from the one that they followed. */
export function warnOfOtherConfiguration(project: Project): void {
  const other = trustOf(project).approvedElsewhere(project)
  if (other) project.reporter.warn(`With this file approved, hooks no longer follow ${other}. ${ONE_CONFIGURATION}`)
}

/** Installs the hooks, and approves the configuration that they will use. */
export async function enableHooks(project: Project, options?: {editShared: boolean}): Promise<Installation> {
  warnOfOtherConfiguration(project)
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
