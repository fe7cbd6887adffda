import {BaseCommand} from '../ui/base-command.ts'
import {textArg} from '../ui/flags.ts'
import {type BranchObject, describeBranch} from '../workflows/branches/describe.ts'
import {parseLease, protectBranch} from '../workflows/branches/protect.ts'

export default class Protect extends BaseCommand {
  static override summary = 'Give a branch a lease against deletion, or take it away.'
  static override description =
    'A protected branch is never cleaned up or stopped for being idle, and `delete` asks first. When the lease ends, only the protection goes.'
  static override examples = [
    '<%= config.bin %> protect demo',
    '<%= config.bin %> protect demo 90',
    '<%= config.bin %> protect demo false',
  ]
  static override args = {
    branch: textArg({description: 'The branch.', required: true}),
    lease: textArg({description: 'true (the default lease), minutes, 0 (forever) or false.', default: 'true'}),
  }

  async run(): Promise<BranchObject> {
    const {args} = await this.parse(Protect)
    const lease = parseLease(args.lease)
    const database = await this.openDatabase()
    const branch = await describeBranch(database, await protectBranch(database, args.branch, lease))
    const term = branch.protected_till ? `until ${branch.protected_till}` : 'for good'
    this.log(branch.protected ? `"${branch.name}" is protected ${term}.` : `"${branch.name}" is not protected.`)
    return branch
  }
}
