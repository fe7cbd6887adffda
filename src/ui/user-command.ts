import {UsageError} from '../support/errors.ts'
import type {UserCommand} from '../workflows/run-command.ts'
import {ownWords} from './command-line.ts'

/**
 * The command that follows `--`. It is taken from the raw words, as oclif reorders those that repeat.
 * Under `--json` its output goes to stderr.
 */
export function userCommand(argv: string[], asJson: boolean, example: string): UserCommand {
  const [program, ...args] = argv.slice(ownWords(argv).length + 1)
  if (!program) throw new UsageError('The command to run must follow --.', {suggestions: [`For example: ${example}`]})
  return {program, args, stdout: asJson ? 2 : 1}
}
