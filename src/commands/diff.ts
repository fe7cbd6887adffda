import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {formatDifferences} from '../ui/diff-report.ts'
import {textArg} from '../ui/flags.ts'
import {type Diff, diffBranches} from '../workflows/diff/diff.ts'

export default class DiffCommand extends BaseCommand {
  static override summary = 'Show how the schema and the row counts differ between two branches or snapshots.'
  static override description =
    'With no name, it compares the current branch with its parent. With one name, it compares that branch with its ' +
    'parent, that snapshot with its branch, or main with the current branch.'
  static override examples = [
    '<%= config.bin %> diff',
    '<%= config.bin %> diff before-migration',
    '<%= config.bin %> diff main feature/cart --exit-code',
  ]
  static override args = {
    a: textArg({description: 'The branch or snapshot to start from.'}),
    b: textArg({description: 'The branch or snapshot to compare it with.'}),
  }
  static override flags = {'exit-code': Flags.boolean({description: 'Exit with 1 when anything differs.'})}

  async run(): Promise<Diff> {
    const {args, flags} = await this.parse(DiffCommand)
    const diff = await diffBranches(await this.openDatabase(), args.a, args.b)
    const paragraphs = formatDifferences(diff)
    const differs = paragraphs.length > 0
    const heading = `${differs ? 'Changes' : 'No changes'} from "${diff.from}" to "${diff.to}"${differs ? ':' : '.'}`
    this.log([heading, ...paragraphs].join('\n\n'))
    if (differs && flags['exit-code']) process.exitCode = 1
    return diff
  }
}
