import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {ownWords} from '../ui/command-line.ts'
import {userCommand} from '../ui/user-command.ts'
import {runOnBranch} from '../workflows/run-command.ts'

export default class Run extends BaseCommand {
  static override summary = "Run a command with a branch's DATABASE_URL and PG* variables, and return its exit code."
  static override usage = 'run [--branch <branch>] [--temp] -- <command>...'
  static override examples = ['<%= config.bin %> run -- psql', '<%= config.bin %> run --temp -- npm test']
  static override flags = {
    branch: Flags.string({description: "The branch. By default, this worktree's current one.", helpValue: '<branch>'}),
    temp: Flags.boolean({description: 'Use a throwaway clone of the branch, which is removed afterwards.'}),
  }

  async run(): Promise<{exit_code: number}> {
    const command = userCommand(this.argv, this.jsonEnabled(), 'pgbranch run -- npm test')
    const {flags} = await this.parse(Run, ownWords(this.argv))
    const exitCode = await runOnBranch(await this.openDatabase(), command, flags)
    process.exitCode = exitCode
    return {exit_code: exitCode}
  }
}
