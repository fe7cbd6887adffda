import {formatBytes} from '../../support/units.ts'
import {BaseCommand} from '../../ui/base-command.ts'
import {formatAge} from '../../ui/branch-tree.ts'
import {colors} from '../../ui/colors.ts'
import {formatTable} from '../../ui/table.ts'
import {listSnapshots, type SnapshotObject} from '../../workflows/snapshots/describe.ts'

export default class SnapshotList extends BaseCommand {
  static override summary = 'Show the snapshots, oldest first.'
  static override examples = ['<%= config.bin %> snapshot list']

  async run(): Promise<SnapshotObject[]> {
    await this.parse(SnapshotList)
    const snapshots = listSnapshots(await this.openDatabase())
    const heading = ['SNAPSHOT', 'BRANCH', 'SIZE', 'CREATED', 'BY'].map((title) => colors.dim(title))
    const rows = snapshots.map(({name, branch, size_bytes, created_at, origin}) => [
      name,
      branch,
      size_bytes === null ? '-' : formatBytes(size_bytes),
      formatAge(created_at),
      origin,
    ])
    this.log(rows.length > 0 ? formatTable([heading, ...rows]) : 'No snapshots. Take one: pgbranch snapshot create')
    return snapshots
  }
}
