import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {purgeFlag, textArg} from '../ui/flags.ts'
import {deleteBranch} from '../workflows/branches/delete.ts'

export default class Delete extends BaseCommand {
  static override summary = 'Delete a branch. Branches made from it stay, and so does its Git branch.'
  static override description =
    'Deleting the current branch switches to main, and runs only the post-commands that edit files.'
  static override examples = ['<%= config.bin %> delete feature/cart']
  static override args = {branch: textArg({description: 'The branch.', required: true})}
  static override flags = {
    force: Flags.boolean({
      char: 'f',
      description: 'Delete it even if it is protected, or current in another worktree.',
    }),
    purge: purgeFlag,
  }

  async run(): Promise<{status: 'ok'; deleted: string}> {
    const {args, flags} = await this.parse(Delete)
    const {wasCurrent, undoable} = await deleteBranch(await this.openDatabase(), args.branch, flags)
    const hint = undoable ? this.forDatabase(' `pgbranch undo` brings it back.') : ''
    this.log(`Deleted "${args.branch}"${wasCurrent ? ', and switched to main' : ''}.${hint}`)
    return {status: 'ok', deleted: args.branch}
  }
}
