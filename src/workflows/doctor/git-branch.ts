import {branchExists, checkedOutBranch} from '../../git/branches.ts'
import {askGit} from '../../git/run.ts'
import type {Check} from '../../support/check.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {currentBranch, lookUp, mainBranch} from '../branches/find.ts'
import {isDisabled, reasonToBorrow} from '../checkout/rules.ts'
import type {Database} from '../database.ts'

/** Where main goes by a name that Git lacks, the real main branch only borrows it, and no migration ever reaches it. */
export function mainBranchCheck(database: Database): Check[] {
  const {repository, config} = database.project
  const catalog = database.catalog.read()
  const {name} = mainBranch(catalog)
  const isInGit = (branch: string): boolean =>
    branchExists(repository, branch) ||
    branch === checkedOutBranch(repository) ||
    Boolean(askGit(repository, ['for-each-ref', `refs/remotes/*/${branch}`]))
  if (isInGit(name) || isInGit(config.git.main_branch ?? name)) return []
  const likely = ['main', 'master'].find(
    (other) => branchExists(repository, other) && !lookUp(database, catalog, other),
  )
  if (!likely) return []
  const detail = `The main database belongs to "${name}", which Git does not have, so no checkout runs shell steps on it`
  const fix = `Set "git: {main_branch: ${likely}}" in .pgbranch.yml, then run: pgbranch trust`
  return [{name: 'main branch', available: false, detail, fix}]
}

/** A tip, since the user may have switched away on purpose. */
export async function currentBranchCheck(database: Database): Promise<Check[]> {
  const {repository, config} = database.project
  const gitBranch = checkedOutBranch(repository)
  if (gitBranch === undefined || (await isDisabled(config, gitBranch))) return []
  const catalog = database.catalog.read()
  const [own, current] = [lookUp(database, catalog, gitBranch), currentBranch(database, catalog)]
  if (own ? own.id === current.id : await reasonToBorrow(config, gitBranch)) return []
  const detail = `Git is on "${gitBranch}", but the current database is that of "${current.name}"`
  return [{name: 'branch', available: true, detail, fix: switchCommand(database, gitBranch)}]
}

export function switchCommand({name, isDefault}: Database, branch: string): string {
  return `pgbranch switch ${shellQuote(branch)}${isDefault ? '' : ` -d ${shellQuote(name)}`}`
}
