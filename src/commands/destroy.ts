import {BaseCommand} from '../ui/base-command.ts'
import {forceFlag} from '../ui/flags.ts'
import {destroyDatabase} from '../workflows/destroy.ts'

export default class Destroy extends BaseCommand {
  static override summary = 'Remove a database with all its branches and snapshots.'
  static override description =
    'It asks first, and cannot be undone. The configuration, the hooks and any database that pgbranch did not make ' +
    'stay.'
  static override examples = ['<%= config.bin %> destroy', '<%= config.bin %> destroy --database analytics --force']
  static override flags = {force: forceFlag}

  async run(): Promise<{status: 'ok'; project: string; destroyed_branches: string[]}> {
    const {flags} = await this.parse(Destroy)
    const database = await this.openDatabase()
    const destroyed = await destroyDatabase(database, flags)
    this.log(`Destroyed "${database.name}" and its branches: ${destroyed.join(', ')}.`)
    return {status: 'ok', project: database.name, destroyed_branches: destroyed}
  }
}
