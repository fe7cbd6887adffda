import {Flags} from '@oclif/core'
import {UsageError} from '../support/errors.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {ownWords} from '../ui/command-line.ts'
import {COMPLETION_SCRIPTS} from '../ui/completion-scripts.ts'
import {textArg} from '../ui/flags.ts'
import {expectedAt} from '../ui/suggestions.ts'
import {knownNames} from '../workflows/names.ts'

export default class Completion extends BaseCommand {
  static override summary = 'Print a script that completes commands, flags and branch names in your shell.'
  static override examples = [
    '<%= config.bin %> completion bash >> ~/.bashrc',
    '<%= config.bin %> completion zsh >> ~/.zshrc',
    '<%= config.bin %> completion fish > ~/.config/fish/completions/pgbranch.fish',
  ]
  static override args = {shell: textArg({description: 'The shell.', options: Object.keys(COMPLETION_SCRIPTS)})}
  static override flags = {suggest: Flags.boolean({hidden: true})}

  async run(): Promise<{script: string} | string[]> {
    const own = ownWords(this.argv)
    const words = this.argv.slice(own.length + 1)
    const {args, flags} = await this.parse(Completion, own)
    if (flags.suggest) {
      const candidates = await this.#candidates(words)
      for (const candidate of candidates) this.log(candidate)
      return candidates
    }
    const script = COMPLETION_SCRIPTS[args.shell ?? '']
    if (!script) throw new UsageError('Name the shell.', {suggestions: ['For example: pgbranch completion bash']})
    this.log(script)
    return {script}
  }

  async #candidates(words: string[]): Promise<string[]> {
    const expected = expectedAt(words, this.config.commands)
    const database = words.find((_, index) => ['-d', '--database'].includes(words[index - 1] ?? ''))
    const all = Array.isArray(expected) ? expected : await knownNames(await this.openProject(), expected, database)
    // Bash hands over the word with its backslashes.
    const typed = (words.at(-1) ?? '').replace(/\\(.)/g, '$1')
    return all.filter((candidate) => candidate.startsWith(typed))
  }
}
