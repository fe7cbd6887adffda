import {Flags} from '@oclif/core'
import {stringify} from 'yaml'
import {BaseCommand} from '../ui/base-command.ts'
import {colors} from '../ui/colors.ts'
import {formatTable} from '../ui/table.ts'
import {showConfig} from '../workflows/show-config.ts'

export default class Config extends BaseCommand {
  static override summary = 'Show the configuration in use, with secrets masked.'
  static override examples = ['<%= config.bin %> config', '<%= config.bin %> config -v']
  static override flags = {
    verbose: Flags.boolean({char: 'v', description: 'Show where each value comes from.'}),
  }

  async run(): Promise<Record<string, unknown>> {
    const {flags} = await this.parse(Config)
    const {values, sources} = await showConfig(await this.openWorkspace())
    if (!flags.verbose) {
      this.log(stringify(values, {lineWidth: 0}).trimEnd())
      return values
    }
    this.log(
      formatTable(sources.map(({key, value, origin}) => [colors.dim(origin), `${key}: ${JSON.stringify(value)}`])),
    )
    return {...values, origins: Object.fromEntries(sources.map(({key, origin}) => [key, origin]))}
  }
}
