import type {Config} from '../../config/schema.ts'
import {compileRegex} from '../../support/regex.ts'

export async function isDisabled(config: Config, branch: string | undefined): Promise<boolean> {
  if (config.disabled || config.skip_hooks || config.current_branch_disabled) return true
  return branch !== undefined && matchesAny(branch, config.disabled_branches)
}

/** Why a checkout gives this branch no database of its own, if it does not. */
export async function reasonToBorrow({git}: Config, branch: string): Promise<string | undefined> {
  if (!git.auto_create_on_branch) return 'auto_create_on_branch is off'
  if (await matchesAny(branch, git.exclude_branches)) return 'it is in exclude_branches'
  const filter = git.auto_create_branch_filter
  return filter === undefined || compileRegex(filter)?.test(branch) ? undefined : 'the branch filter rejects it'
}

async function matchesAny(branch: string, patterns: string[]): Promise<boolean> {
  if (patterns.includes(branch)) return true
  // A glob whose fixed start differs cannot match, which mostly spares a checkout the loading of the matcher.
  const globs = patterns.filter((pattern) => {
    const wildcard = pattern.search(/[*?[{]/)
    return wildcard !== -1 && branch.startsWith(pattern.slice(0, wildcard))
  })
  if (globs.length === 0) return false
  const {default: picomatch} = await import('picomatch')
  // `bash` lets a star cross slashes: release/* covers release/1.2/rc.
  return picomatch.isMatch(branch, globs, {bash: true, dot: true, nonegate: true})
}
