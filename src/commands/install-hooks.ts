import {Flags} from '@oclif/core'
import type {ManualStep} from '../git/hooks/install.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {formatInstallation} from '../ui/installation.ts'
import {enableHooks} from '../workflows/hooks.ts'

export default class InstallHooks extends BaseCommand {
  static override summary = 'Make the database follow each checkout, merge and rebase.'
  static override description =
    'Your existing Git hooks keep running. This also approves the present configuration, as `trust` does.'
  static override examples = ['<%= config.bin %> install-hooks']
  static override flags = {
    force: Flags.boolean({char: 'f', description: 'Edit a hooks folder that lies outside the repository.'}),
  }

  async run(): Promise<{status: 'ok' | 'manual'; hooks: string[]; manual: ManualStep[]}> {
    const {flags} = await this.parse(InstallHooks)
    const installation = await enableHooks(await this.openProject(), {editShared: flags.force})
    this.log(formatInstallation(installation))
    const {hooks, manual} = installation
    return {status: manual.length > 0 ? 'manual' : 'ok', hooks, manual}
  }
}
