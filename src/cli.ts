// The entry point of every command but the hook.
import {type Command, Config, Errors, Plugin, run, settings} from '@oclif/core'
import {errorMessage, type PgbranchError, UsageError} from './support/errors.ts'
import {nearest} from './support/nearest.ts'
import {packagePath} from './support/package-root.ts'
import {stderrColors} from './ui/colors.ts'
import {ownWords, withCommandFirst} from './ui/command-line.ts'
import {explainFailure, failureJson} from './ui/failure.ts'

/** Finds the commands inside this bundle, where oclif would look for a file each. */
class BundledCommands extends Plugin {
  override async findCommand(id: string): Promise<Command.Class> {
    const {default: command} = await import(`./commands/${id.replace(':', '/')}.ts`)
    return Object.assign(command, {id, plugin: this})
  }
}

async function loadConfig(): Promise<Config> {
  const root = packagePath()
  const plugin = new BundledCommands({root, isRoot: true, type: 'core'})
  await plugin.load()
  return Config.load({root, plugins: new Map([[plugin.name, plugin]])})
}

async function main(given: string[]): Promise<void> {
  // Otherwise a user's NODE_ENV=development makes oclif load TypeScript.
  settings.enableAutoTranspile = false
  // A reader such as `head` has seen enough.
  process.stdout.on('error', () => process.exit())
  const argv = withCommandFirst(given)
  const config = await loadConfig()
  try {
    if (argv.length === 0 && given.includes('--json')) throw new Errors.CLIError('No command was given')
    await run(argv[0] === 'help' ? [...argv.slice(1), '--help'] : argv, config)
  } catch (error) {
    const isUsage = error instanceof Errors.CLIError
    report(isUsage ? usageError(error, argv, config) : explainFailure(error), ownWords(given).includes('--json'))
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

function report(failure: PgbranchError, asJson: boolean): void {
  process.exitCode = failure.exitCode
  if (asJson) {
    process.stdout.write(`${JSON.stringify(failureJson(failure), null, 2)}\n`)
    return
  }
  const lines = [`${stderrColors.red('Error:')} ${failure.message}`, ...failure.suggestions.map((step) => `  ${step}`)]
  process.stderr.write(`${lines.join('\n')}\n`)
}

void main(process.argv.slice(2))
