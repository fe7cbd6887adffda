import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {durationFlag, purgeFlag} from '../ui/flags.ts'
import {cleanUp} from '../workflows/branches/cleanup.ts'

export default class Cleanup extends BaseCommand {
  static override summary = 'Delete the branches that are no longer needed.'
  static override description =
    'With no flag, it keeps the most recently used branches, up to behavior.max_branches. With several flags, it ' +
    'deletes only the branches that match them all. Main, protected branches and the current branch of each ' +
    'worktree always stay.'
  static override examples = [
    '<%= config.bin %> cleanup --gone',
    '<%= config.bin %> cleanup --older-than 30d --dry-run',
  ]
  static override flags = {
    'max-count': Flags.integer({
      description: 'Keep this many of the most recently used branches, besides main.',
      min: 0,
      helpValue: '<n>',
    }),
    gone: Flags.boolean({description: 'Delete the branches whose Git branch was deleted.'}),
    'older-than': durationFlag({
      description: 'Delete the branches not used for this long, such as 30d.',
      helpValue: '<duration>',
    }),
    'dry-run': Flags.boolean({description: 'Show what would be deleted, and delete nothing.'}),
    purge: purgeFlag,
  }

  async run(): Promise<string[]> {
    const {flags} = await this.parse(Cleanup)
    const {gone, purge, 'max-count': maxCount, 'older-than': olderThan, 'dry-run': dryRun} = flags
    const names = await cleanUp(await this.openDatabase(), {maxCount, gone, olderThan, dryRun, purge})
    for (const name of names) this.log(`${dryRun ? 'Would delete' : 'Deleted'} "${name}".`)
    if (names.length === 0) this.log('Nothing to delete.')
    return names
  }
}
