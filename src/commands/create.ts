import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {formatAddress} from '../ui/branch-tree.ts'
import {textArg} from '../ui/flags.ts'
import {type BranchObject, describeBranch} from '../workflows/branches/describe.ts'
import {createAndSwitch} from '../workflows/branches/open.ts'
import {parseLease} from '../workflows/branches/protect.ts'

export default class Create extends BaseCommand {
  static override summary = 'Create a branch of the database, and make it the current one.'
  static override description = 'It runs the post-commands, and makes no Git branch.'
  // oclif garbles three flags that exclude each other.
  static override usage =
    'create <branch> [--from <branch> | --snapshot <name> | --gitref <revision>] [--protected <lease>] [--no-switch]'
  static override examples = [
    '<%= config.bin %> create feature/cart',
    '<%= config.bin %> create experiment --from feature/cart --no-switch',
    '<%= config.bin %> create hotfix --gitref v1.4.0',
  ]
  static override args = {branch: textArg({description: "The new branch's name.", required: true})}
  static override flags = {
    from: Flags.string({description: 'The branch to clone. By default, main.', helpValue: '<branch>'}),
    snapshot: Flags.string({description: 'Clone this snapshot instead.', helpValue: '<name>', exclusive: ['from']}),
    gitref: Flags.string({
      description: 'Clone the newest of main and its snapshots whose migrations all exist at this Git revision.',
      helpValue: '<revision>',
      exclusive: ['from', 'snapshot'],
    }),
    protected: Flags.string({
      description: 'Protect it from deletion: true (24 hours by default), a number of minutes, 0 (forever) or false.',
      helpValue: '<lease>',
    }),
    'no-switch': Flags.boolean({description: 'Leave the current branch as it is, and run no post-commands.'}),
  }

  async run(): Promise<BranchObject> {
    const {args, flags} = await this.parse(Create)
    const lease = parseLease(flags.protected ?? 'false')
    const database = await this.openDatabase()
    const {snapshot, gitref} = flags
    const from = snapshot === undefined ? (flags.from === undefined ? undefined : {branch: flags.from}) : {snapshot}
    const created = await createAndSwitch(database, args.branch, {from, gitref, lease, switches: !flags['no-switch']})
    const branch = await describeBranch(database, created)
    const outcome = flags['no-switch'] ? '' : ', and switched to it'
    this.log(
      `Created "${branch.name}" from "${branch.from_snapshot ?? branch.parent_branch}" (${formatAddress(branch)})${outcome}.`,
    )
    return branch
  }
}
