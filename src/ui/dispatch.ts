import {type Config, Errors, run, settings} from '@oclif/core'
import {errorMessage, type PgbranchError, UsageError} from '../support/errors.ts'
import {nearest} from '../support/nearest.ts'
import {loadCommands} from './bundled-commands.ts'
import {ownWords} from './command-line.ts'

/** Has oclif run the command that `argv` begins with, and puts its complaints in our words. */
export async function dispatch(argv: string[]): Promise<void> {
  // Otherwise a user's NODE_ENV=development makes oclif load TypeScript.
  settings.enableAutoTranspile = false
  const config = await loadCommands()
  try {
    if (argv.length === 0) throw new Errors.CLIError('No command was given')
    await run(forOclif(argv, config), config)
  } catch (error) {
    throw error instanceof Errors.CLIError ? usageError(error, argv, config) : withoutParserWords(error)
  }
}

/** Adds the short flags that people expect, and keeps oclif from taking a stray word for a part of the command's name. */
function forOclif(argv: string[], config: Config): string[] {
  if (argv[0] === 'help') return [...argv.slice(1), '--help']
  if (argv[0] === '-V') return ['--version']
  const own = ownWords(argv)
  const command = config.findCommand(argv[0] ?? '')
  const [, word = '-'] = own
  if (command && command.strict !== false && Object.keys(command.args).length === 0 && !word.startsWith('-')) {
    const advice = `${command.usage}`.includes(' -- ') ? '. Put -- before the command to run.' : ''
    throw new Errors.CLIError(`Unexpected argument: ${word}${advice}`)
  }
  return own.includes('-h') ? [...own.slice(0, own.indexOf('-h')), '--help'] : argv
}

/** oclif wraps the message of a flag's own parser in words of its own. */
function withoutParserWords(error: unknown): unknown {
  return error instanceof UsageError ? Object.assign(error, {message: plainMessage(error)}) : error
}

function plainMessage(error: Error): string {
  return errorMessage(error)
    .replace(/\s*See more help with --help/, '')
    .replace(/^The following errors? occurred:\s*/, '')
    .replace(/^Parsing (--\S+)\s+/, '$1: ')
    .replace(/^Missing \d+ required args?:\n(\S+)\s+(.*)/, 'The <$1> argument is missing. $2')
}

function usageError(error: Error, argv: string[], config: Config): PgbranchError {
  const ids = config.commands.filter(({hidden}) => !hidden).map(({id}) => id.replaceAll(':', ' '))
  const typed = argv[0] === 'help' ? argv.slice(1) : argv
  const command = ids.find((id) => id === typed[0] || id === typed.slice(0, 2).join(' '))
  if (command) return new UsageError(plainMessage(error), {suggestions: [`See: pgbranch ${command} --help`]})
  const name = typed.slice(0, config.findTopic(typed[0] ?? '') ? 2 : 1).join(' ')
  const match = name === '' ? undefined : nearest(name, ids)
  return new UsageError(name === '' ? 'No command was given.' : `There is no command "${name}".`, {
    suggestions: [match ? `Did you mean "pgbranch ${match}"?` : 'See: pgbranch --help'],
  })
}
