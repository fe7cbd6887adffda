import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {optionalBranchArg} from '../ui/flags.ts'
import {serverLogLines} from '../workflows/logs.ts'

export default class Logs extends BaseCommand {
  static override summary = "Print the log of a branch's server."
  static override examples = ['<%= config.bin %> logs', '<%= config.bin %> logs feature/cart --tail 20 --follow']
  static override args = {branch: optionalBranchArg}
  static override flags = {
    tail: Flags.integer({char: 'n', description: 'Only this many of the last lines.', min: 0, helpValue: '<lines>'}),
    follow: Flags.boolean({char: 'f', description: 'Keep printing new lines.', exclusive: ['json']}),
  }

  async run(): Promise<{lines: string[]}> {
    const {args, flags} = await this.parse(Logs)
    const lines: string[] = []
    for await (const line of serverLogLines(await this.openDatabase(), args.branch, flags)) {
      if (this.jsonEnabled()) lines.push(line)
      else this.log(line)
    }
    return {lines}
  }
}
