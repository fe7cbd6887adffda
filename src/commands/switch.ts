import {Flags} from '@oclif/core'
import {localBranches} from '../git/branches.ts'
import {UsageError} from '../support/errors.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {pickBranch} from '../ui/branch-picker.ts'
import {formatAddress} from '../ui/branch-tree.ts'
import {textArg} from '../ui/flags.ts'
import {type BranchObject, describeBranch, listBranches} from '../workflows/branches/describe.ts'
import {mainBranch} from '../workflows/branches/find.ts'
import {planSwitch, type SwitchPlan, switchBranch} from '../workflows/branches/open.ts'
import type {Database} from '../workflows/database.ts'

export default class Switch extends BaseCommand {
  static override summary = 'Make a branch the current one, creating or starting it as needed.'
  static override description =
    'It runs the post-commands, and checks out no Git branch. Without a name, it shows a list to search and pick ' +
    'from.'
  static override examples = [
    '<%= config.bin %> switch',
    '<%= config.bin %> switch feature/cart',
    '<%= config.bin %> switch --template',
  ]
  static override args = {branch: textArg({description: 'The branch.'})}
  static override flags = {
    template: Flags.boolean({description: 'Switch to main.'}),
    'dry-run': Flags.boolean({description: 'Show what would be done, and do nothing.'}),
  }

  async run(): Promise<BranchObject | SwitchPlan> {
    const {args, flags} = await this.parse(Switch)
    if (flags.template && args.branch !== undefined) {
      throw new UsageError('--template means main, so it takes no name.', {suggestions: ['Leave out one of the two.']})
    }
    const database = await this.openDatabase()
    const name = flags.template
      ? mainBranch(database.catalog.read()).name
      : (args.branch ?? (await this.#pick(database)))
    if (flags['dry-run']) {
      const plan = await planSwitch(database, name)
      this.log(`This would:\n${plan.steps.map((step) => `  ${step}`).join('\n')}`)
      return plan
    }
    const {created, ...result} = await switchBranch(database, name)
    const branch = await describeBranch(database, result.branch)
    this.log(
      `Switched to "${branch.name}" (${created ? `new, from "${branch.from_snapshot ?? branch.parent_branch}", ` : ''}${formatAddress(branch)}).`,
    )
    return branch
  }

  async #pick(database: Database): Promise<string> {
    if (!this.reporter.prompt) {
      throw new UsageError('Name the branch: the picker needs a terminal.', {
        suggestions: ['See the branches: pgbranch list'],
      })
    }
    return pickBranch(await listBranches(database), localBranches(database.project.repository))
  }
}
