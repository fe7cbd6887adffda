import {BaseCommand} from '../ui/base-command.ts'
import {formatAddress} from '../ui/branch-tree.ts'
import {type BranchObject, describeBranch} from '../workflows/branches/describe.ts'
import {setUpWorktree} from '../workflows/checkout/worktree-setup.ts'

export default class WorktreeSetup extends BaseCommand {
  static override summary = 'Set up a new Git worktree: copy files from the main one, and switch to its own branch.'
  static override description =
    'It copies the files that worktree.copy_files lists, and overwrites none. The hooks do this by themselves after ' +
    '`git worktree add`.'
  static override examples = ['<%= config.bin %> worktree-setup']

  async run(): Promise<BranchObject & {copied: string[]}> {
    await this.parse(WorktreeSetup)
    const database = await this.openDatabase()
    const {copied, ...result} = await setUpWorktree(database)
    const branch = await describeBranch(database, result.branch)
    if (copied.length > 0) this.log(`Copied ${copied.join(', ')}.`)
    this.log(`This worktree uses "${branch.name}" (${formatAddress(branch)}).`)
    return {...branch, copied}
  }
}
