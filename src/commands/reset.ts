import {BaseCommand} from '../ui/base-command.ts'
import {forceFlag, optionalBranchArg, purgeFlag} from '../ui/flags.ts'
import {type ResetJson, resetReport} from '../ui/reset-report.ts'
import {resetBranch} from '../workflows/branches/reset.ts'

export default class Reset extends BaseCommand {
  static override summary = "Give a branch its parent's present data, at the same address."
  static override description =
    'If the parent was deleted, it asks before it uses the nearest ancestor. On Xata, the address changes.'
  static override examples = ['<%= config.bin %> reset', '<%= config.bin %> reset feature/cart']
  static override args = {branch: optionalBranchArg}
  static override flags = {force: forceFlag, purge: purgeFlag}

  async run(): Promise<ResetJson> {
    const {args, flags} = await this.parse(Reset)
    const {value, text} = resetReport(await resetBranch(await this.openDatabase(), args.branch, flags))
    this.log(text())
    return value
  }
}
