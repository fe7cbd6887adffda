import {BaseCommand} from '../ui/base-command.ts'
import {formatBranchTree} from '../ui/branch-tree.ts'
import {colors} from '../ui/colors.ts'
import {type BranchObject, listBranches} from '../workflows/branches/describe.ts'

export default class List extends BaseCommand {
  static override summary = 'Show the branches as a tree, with the current one marked.'
  static override examples = ['<%= config.bin %> list', '<%= config.bin %> list --json']

  async run(): Promise<BranchObject[]> {
    await this.parse(List)
    const databases = await this.openDatabases()
    const lists = await Promise.all(databases.map(listBranches))
    const heading = (index: number): string => (lists.length > 1 ? `${colors.bold(databases[index]?.name)}\n` : '')
    if (!this.jsonEnabled())
      this.log(lists.map((branches, index) => heading(index) + formatBranchTree(branches)).join('\n\n'))
    return lists.flat()
  }
}
