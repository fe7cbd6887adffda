import {type Config, Errors, run, settings} from '@oclif/core'
import {errorMessage, type PgbranchError, UsageError} from '../support/errors.ts'
import {nearest} from '../support/nearest.ts'
import {loadCommands} from './bundled-commands.ts'

/** Has oclif run the command that `argv` begins with, and puts its complaints in our words. */
export async function dispatch(argv: string[]): Promise<void> {
  // Otherwise a user's NODE_ENV=development makes oclif load TypeScript.
  settings.enableAutoTranspile = false
  const config = await loadCommands()
  try {
    if (argv.length === 0) throw new Errors.CLIError('No command was given')
    await run(argv[0] === 'help' ? [...argv.slice(1), '--help'] : argv, config)
  } catch (error) {
    throw error instanceof Errors.CLIError ? usageError(error, argv, config) : error
  }
}

function usageError(error: Error, argv: string[], config: Config): PgbranchError {
  const ids = config.commands.filter(({hidden}) => !hidden).map(({id}) => id.replaceAll(':', ' '))
  const typed = argv[0] === 'help' ? argv.slice(1) : argv
  const command = ids.find((id) => id === typed[0] || id === typed.slice(0, 2).join(' '))
  if (command) {
    const message = errorMessage(error)
      .replace(/\s*See more help with --help/, '')
      .replace(/^The following errors? occurred:\s*/, '')
      .replace(/^Missing \d+ required args?:\n(\S+)\s+(.*)/, 'The <$1> argument is missing. $2')
    return new UsageError(message, {suggestions: [`See: pgbranch ${command} --help`]})
  }
  const name = typed.slice(0, config.findTopic(typed[0] ?? '') ? 2 : 1).join(' ')
  const match = name === '' ? undefined : nearest(name, ids)
  return new UsageError(name === '' ? 'No command was given.' : `There is no command "${name}".`, {
    suggestions: [match ? `Did you mean "pgbranch ${match}"?` : 'See: pgbranch --help'],
  })
}
