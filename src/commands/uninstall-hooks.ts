import {Flags} from '@oclif/core'
import {uninstallHooks} from '../git/hooks/install.ts'
import {findRepository} from '../git/repository.ts'
import {BaseCommand} from '../ui/base-command.ts'

export default class UninstallHooks extends BaseCommand {
  static override summary = "Take pgbranch out of the repository's hooks, and leave them as they were."
  static override examples = ['<%= config.bin %> uninstall-hooks']
  static override flags = {
    force: Flags.boolean({char: 'f', description: 'Edit a hooks folder that lies outside the repository.'}),
  }

  async run(): Promise<{status: 'ok'; hooks: string[]}> {
    const {flags} = await this.parse(UninstallHooks)
    // No configuration is read: a broken one must not keep anyone from turning the hooks off.
    const hooks = uninstallHooks(findRepository(process.cwd()), {editShared: flags.force})
    this.log(hooks.length > 0 ? `Removed pgbranch from ${hooks.join(', ')}.` : 'No hook runs pgbranch here now.')
    return {status: 'ok', hooks}
  }
}
