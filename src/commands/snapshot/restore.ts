import {Flags} from '@oclif/core'
import {BaseCommand} from '../../ui/base-command.ts'
import {purgeFlag, textArg} from '../../ui/flags.ts'
import type {SnapshotObject} from '../../workflows/snapshots/describe.ts'
import {restoreSnapshot} from '../../workflows/snapshots/restore.ts'

export default class SnapshotRestore extends BaseCommand {
  static override summary = "Give a branch a snapshot's data, at the same address."
  static override examples = ['<%= config.bin %> snapshot restore before-migration']
  static override args = {name: textArg({description: 'The snapshot.', required: true})}
  static override flags = {
    branch: Flags.string({
      description: 'The branch. By default, the one that the snapshot was taken of.',
      helpValue: '<branch>',
    }),
    purge: purgeFlag,
  }

  async run(): Promise<SnapshotObject> {
    const {args, flags} = await this.parse(SnapshotRestore)
    const snapshot = await restoreSnapshot(await this.openDatabase(), args.name, flags)
    this.log(`Restored "${snapshot.branch}" to the snapshot "${snapshot.name}".`)
    return snapshot
  }
}
