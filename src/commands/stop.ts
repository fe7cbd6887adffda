import {Flags} from '@oclif/core'
import {UsageError} from '../support/errors.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {optionalBranchArg} from '../ui/flags.ts'
import {stopAll, stopBranch} from '../workflows/branches/lifecycle.ts'

export default class Stop extends BaseCommand {
  static override summary = "Stop a branch's server. Its data and its address stay."
  static override examples = ['<%= config.bin %> stop feature/cart', '<%= config.bin %> stop --all']
  static override args = {branch: optionalBranchArg}
  static override flags = {all: Flags.boolean({description: 'Stop every branch.'})}

  async run(): Promise<{status: 'ok'; stopped: string | string[]}> {
    const {args, flags} = await this.parse(Stop)
    if (flags.all && args.branch !== undefined) {
      throw new UsageError('--all takes no branch.', {suggestions: ['Give one or the other.']})
    }
    const database = await this.openDatabase()
    const stopped = flags.all ? await stopAll(database) : (await stopBranch(database, args.branch)).name
    for (const name of [stopped].flat()) this.log(`Stopped "${name}".`)
    if (stopped.length === 0) this.log('No branch was running.')
    return {status: 'ok', stopped}
  }
}
