import {BaseCommand} from '../ui/base-command.ts'
import {forceFlag, optionalBranchArg, purgeFlag} from '../ui/flags.ts'
import {resetBranch} from '../workflows/branches/reset.ts'

export default class Reset extends BaseCommand {
  static override summary = "Give a branch its parent's present data, at the same address."
  static override description =
    'If the parent was deleted, it asks before it uses the nearest ancestor. On Xata, the address changes.'
  static override examples = ['<%= config.bin %> reset', '<%= config.bin %> reset feature/cart']
  static override args = {branch: optionalBranchArg}
  static override flags = {force: forceFlag, purge: purgeFlag}

  async run(): Promise<{status: 'ok'; reset: string}> {
    const {args, flags} = await this.parse(Reset)
    const {branch, parent} = await resetBranch(await this.openDatabase(), args.branch, flags)
    this.log(`Reset "${branch.name}" to the present data of "${parent.name}".`)
    return {status: 'ok', reset: branch.name}
  }
}
