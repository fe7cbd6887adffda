import {Flags} from '@oclif/core'
import {BaseCommand} from '../../ui/base-command.ts'
import {textArg} from '../../ui/flags.ts'
import {createSnapshot} from '../../workflows/snapshots/create.ts'
import {describeSnapshot, type SnapshotObject} from '../../workflows/snapshots/describe.ts'

export default class SnapshotCreate extends BaseCommand {
  static override summary = "Save a branch's present data under a name."
  static override examples = [
    '<%= config.bin %> snapshot create before-migration',
    '<%= config.bin %> snapshot create --branch main',
  ]
  static override args = {
    name: textArg({description: "The snapshot's name. By default, the branch's name and the time."}),
  }
  static override flags = {
    branch: Flags.string({description: "The branch. By default, this worktree's current one.", helpValue: '<branch>'}),
  }

  async run(): Promise<SnapshotObject> {
    const {args, flags} = await this.parse(SnapshotCreate)
    const database = await this.openDatabase()
    const record = await createSnapshot(database, {name: args.name, branch: flags.branch})
    const snapshot = describeSnapshot(database.catalog.read(), record)
    this.log(`Took the snapshot "${snapshot.name}" of "${snapshot.branch}".`)
    return snapshot
  }
}
