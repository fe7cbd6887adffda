import {BaseCommand} from '../ui/base-command.ts'
import {textArg} from '../ui/flags.ts'
import {type Undone, undo} from '../workflows/undo.ts'

export default class Undo extends BaseCommand {
  static override summary = 'Take back the last delete, reset, cleanup, snapshot restore or refresh.'
  static override description =
    'Run it again to go further back. Data that it replaces is kept as a snapshot for behavior.undo_retention, a ' +
    'day by default.'
  static override examples = ['<%= config.bin %> undo', '<%= config.bin %> undo feature/cart']
  static override args = {branch: textArg({description: 'Take back the last such step of this branch alone.'})}

  async run(): Promise<Undone & {status: 'ok'}> {
    const {args} = await this.parse(Undo)
    const undone = await undo(await this.openDatabase(), args.branch)
    this.log(`Took back the ${undone.action} of ${undone.restored.map((name) => `"${name}"`).join(', ')}.`)
    for (const name of undone.displaced) this.log(`The data that it replaced is in the snapshot "${name}".`)
    return {status: 'ok', ...undone}
  }
}
