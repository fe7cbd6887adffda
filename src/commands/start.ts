import {BaseCommand} from '../ui/base-command.ts'
import {optionalBranchArg} from '../ui/flags.ts'
import {startBranch} from '../workflows/branches/lifecycle.ts'

export default class Start extends BaseCommand {
  static override summary = "Start a branch's server, as after a reboot."
  static override examples = ['<%= config.bin %> start', '<%= config.bin %> start feature/cart']
  static override args = {branch: optionalBranchArg}

  async run(): Promise<{status: 'ok'; started: string}> {
    const {args} = await this.parse(Start)
    const {branch, connection} = await startBranch(await this.openDatabase(), args.branch)
    this.log(`"${branch.name}" is running on ${connection.host}:${connection.port}.`)
    return {status: 'ok', started: branch.name}
  }
}
