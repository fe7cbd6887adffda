import {BaseCommand} from '../ui/base-command.ts'
import {textArg} from '../ui/flags.ts'
import {type BranchObject, describeBranch} from '../workflows/branches/describe.ts'
import {parseLease, protectBranch} from '../workflows/branches/protect.ts'

export default class Protect extends BaseCommand {
  static override summary = 'Protect a branch from deletion, for a time or forever, or end that.'
  static override description =
    'A protected branch is never cleaned up or stopped for being idle, and `delete` asks first. The protection ' +
    'lasts for a time, called its lease. When the lease ends, the branch stays.'
  static override examples = [
    '<%= config.bin %> protect demo',
    '<%= config.bin %> protect demo 90',
    '<%= config.bin %> protect demo false',
  ]
  static override args = {
    branch: textArg({description: 'The branch.', required: true}),
    lease: textArg({
      description: 'How long: true (24 hours by default), a number of minutes, 0 (forever) or false.',
      default: 'true',
    }),
  }

  async run(): Promise<BranchObject> {
    const {args} = await this.parse(Protect)
    const lease = parseLease(args.lease)
    const database = await this.openDatabase()
    const branch = await describeBranch(database, await protectBranch(database, args.branch, lease))
    const term = branch.protected_till ? `until ${branch.protected_till}` : 'forever'
    this.log(branch.protected ? `"${branch.name}" is protected ${term}.` : `"${branch.name}" is not protected.`)
    return branch
  }
}
