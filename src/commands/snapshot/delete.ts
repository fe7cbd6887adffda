import {BaseCommand} from '../../ui/base-command.ts'
import {textArg} from '../../ui/flags.ts'
import {deleteSnapshot} from '../../workflows/snapshots/delete.ts'
import type {SnapshotObject} from '../../workflows/snapshots/describe.ts'

export default class SnapshotDelete extends BaseCommand {
  static override summary = 'Delete a snapshot, with no undo. Branches made from it keep their data.'
  static override examples = ['<%= config.bin %> snapshot delete before-migration']
  static override args = {name: textArg({description: 'The snapshot.', required: true})}

  async run(): Promise<SnapshotObject> {
    const {args} = await this.parse(SnapshotDelete)
    const snapshot = await deleteSnapshot(await this.openDatabase(), args.name)
    this.log(`Deleted the snapshot "${snapshot.name}".`)
    return snapshot
  }
}
