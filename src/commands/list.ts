import {BaseCommand} from '../ui/base-command.ts'
import {formatBranchTrees} from '../ui/branch-tree.ts'
import {type BranchObject, listBranches} from '../workflows/branches/describe.ts'

export default class List extends BaseCommand {
  static override summary = 'Show the branches as a tree, with the current one marked.'
  static override examples = ['<%= config.bin %> list', '<%= config.bin %> list --json']

  async run(): Promise<BranchObject[]> {
    await this.parse(List)
    const lists = await Promise.all((await this.openDatabases()).map(listBranches))
    if (!this.jsonEnabled()) this.log(formatBranchTrees(lists))
    return lists.flat()
  }
}
