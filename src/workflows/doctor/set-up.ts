import {activeHooks} from '../../git/hooks/install.ts'
import {HOOK_NAMES} from '../../git/hooks/location.ts'
import {isRunnerCurrent} from '../../git/hooks/runner.ts'
import {type Check, failedCheck} from '../../support/check.ts'
import {nearest} from '../../support/nearest.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {databaseEntries} from '../database.ts'
import {ONE_CONFIGURATION, trustOf} from '../hooks.ts'
import type {Project} from '../project.ts'

export function hooksCheck({repository, config}: Project): Check {
  const name = 'hooks'
  if (config.disabled || config.skip_hooks) return {name, available: true, detail: 'Turned off by a setting'}
  const active = activeHooks(repository)
  const missing = HOOK_NAMES.filter((hook) => !active.includes(hook))
  const fix = 'pgbranch install-hooks'
  if (missing.length > 0) return {name, available: false, detail: `Not installed: ${missing.join(', ')}`, fix}
  if (isRunnerCurrent(repository)) return {name, available: true, detail: active.join(', ')}
  return {name, available: true, detail: 'Installed for another Node, pgbranch or PGBRANCH_HOME than this one', fix}
}

export async function trustCheck(project: Project): Promise<Check> {
  const name = 'trust'
  try {
    const other = trustOf(project).approvedElsewhere(project)
    if (other) return {name, available: false, detail: `Hooks follow ${other}, not this file`, fix: ONE_CONFIGURATION}
    const {unapproved} = await trustOf(project).load()
    if (unapproved.length === 0) return {name, available: true, detail: 'The configuration is approved'}
    const detail = `Hooks use the last approved version of ${unapproved.join(' and ')}, not this one`
    return {name, available: false, detail, fix: 'pgbranch trust'}
  } catch (error) {
    return failedCheck(name, error)
  }
}

/** A step for a database that does not exist would silently never run. */
export function stepsCheck(project: Project): Check[] {
  const names = databaseEntries(project).map(({name}) => name)
  const unknown = project.config.post_commands
    .flatMap(({database}) => database ?? [])
    .filter((name) => !names.includes(name))
  return [...new Set(unknown)].map((name) => {
    const meant = nearest(name, names)
    const fix = meant ? `Change it to "database: ${meant}".` : `Create it: pgbranch init ${shellQuote(name)}`
    return {name: 'post-commands', available: false, detail: `A post-command names the unknown database "${name}"`, fix}
  })
}
