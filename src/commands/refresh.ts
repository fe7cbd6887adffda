import {BaseCommand} from '../ui/base-command.ts'
import {forceFlag, seedFlags} from '../ui/flags.ts'
import {type BranchObject, describeBranch} from '../workflows/branches/describe.ts'
import {refreshMain} from '../workflows/refresh.ts'

export default class Refresh extends BaseCommand {
  static override summary = 'Give main new data, at the same address.'
  static override description =
    'The new main is built beside the old one, which serves until the swap and is then kept as a snapshot. ' +
    'Other branches are untouched. Without --from, the source is seed.from. ' +
    "On Neon, DBLab and Xata, main is made again from the service's branch, at a new address and with no snapshot."
  static override examples = [
    '<%= config.bin %> refresh',
    '<%= config.bin %> refresh --from s3://backups/nightly/ --force',
    '<%= config.bin %> refresh --from pgbackrest://prod --target-time 2026-01-31T12:00:00Z',
  ]
  static override flags = {...seedFlags, force: forceFlag}

  async run(): Promise<BranchObject> {
    const {flags} = await this.parse(Refresh)
    const database = await this.openDatabase()
    const {branch, snapshot} = await refreshMain(database, {
      ...flags,
      keepGoing: flags['keep-going'],
      targetTime: flags['target-time'],
      cwd: process.cwd(),
    })
    this.log(`Refreshed "${branch.name}".${snapshot ? ` Its old data is the snapshot "${snapshot}".` : ''}`)
    return describeBranch(database, branch)
  }
}
