import type {BranchRecord} from '../state/catalog-schema.ts'
import {shellQuote} from '../support/shell-quote.ts'
import {formatDuration} from '../support/units.ts'
import type {Outcome} from '../workflows/checkout/follow.ts'
import type {Failure, HookResult} from '../workflows/checkout/hook.ts'
import {explainFailure, forDatabase} from './failure.ts'
import {TerminalReporter} from './terminal-reporter.ts'

export function hookReporter(): TerminalReporter {
  return new TerminalReporter({childOutput: 2, prefix: 'pgbranch: '})
}

/** One line for all databases, and the next steps of any failure. */
export function reportHook({gitBranch = '', databases}: HookResult, reporter: TerminalReporter): void {
  reporter.clear()
  if (databases.length === 0) return
  const parts = databases.map(({name, outcome}) => {
    const text = outcome.action === 'failed' ? describeFailure(outcome, gitBranch) : describe(outcome, gitBranch)
    if (databases.length === 1) return text
    return `[${name}] ${text.replace(/.+/g, (line) => forDatabase(line, name))}`
  })
  reporter.notice(parts.join(databases.some(({outcome}) => outcome.action === 'failed') ? '\npgbranch: ' : ' '))
}

/** For a failure before any database was reached. */
export function reportHookError(error: unknown, reporter: TerminalReporter): void {
  const {code, message, suggestions} = explainFailure(error)
  // The hooks outlive `destroy`.
  const wayOut = code === 'NOT_INITIALIZED' ? ['Or remove the hooks: pgbranch uninstall-hooks'] : []
  reporter.clear()
  reporter.notice(
    [message, 'The application still points at the database that it had.', ...suggestions, ...wayOut].join('\n  '),
  )
}

function describe(outcome: Outcome, gitBranch: string): string {
  const {branch} = outcome
  const using = `"${branch.name}" (${addressOf(branch)})`
  switch (outcome.action) {
    case 'created':
      return `Using "${branch.name}" (new, from "${outcome.parent}", ${addressOf(branch)}).`
    case 'switched': {
      if (!outcome.isOlderThanGitBranch) return `Using ${using}.`
      const age = formatDuration(Date.now() - Date.parse(branch.createdAt))
      return `Using ${using}, made ${age} ago, before this Git branch. For fresh data: pgbranch reset`
    }
    case 'borrowed':
      return `"${gitBranch}" borrows ${using}, as ${outcome.reason}.`
    case 'stayed':
      return `${outcome.created ? `Created "${gitBranch}". ` : ''}Still using ${using}, as auto_switch_on_branch is off.`
    case 'reran':
      return `Ran the post-commands on ${using}.`
    case 'skipped':
      return `No post-commands were run, as ${using} is not the database of "${gitBranch}".`
  }
}

function describeFailure({error, pointsAt, moved}: Failure, gitBranch: string): string {
  const {message, suggestions} = explainFailure(error)
  return [
    message,
    `The application ${moved ? 'points' : 'still points'} at "${pointsAt}".`,
    ...suggestions,
    `To try again: pgbranch switch ${shellQuote(gitBranch)}`,
  ].join('\n  ')
}

function addressOf({address}: BranchRecord): string {
  return address.port === undefined ? `database ${address.database}` : `port ${address.port}`
}
