import {Flags} from '@oclif/core'
import {DEFAULT_POOL, setUpPool} from '../backends/local/storage/zfs/pool.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {sizeFlag} from '../ui/flags.ts'

export default class SetupZfs extends BaseCommand {
  static override summary = 'Make a ZFS pool on a sparse file, so that branches share disk space.'
  static override description =
    'Databases that `init` makes from then on use it. Each command that needs root is printed before it runs. After ' +
    'a reboot, run it again to import the pool.'
  static override examples = ['<%= config.bin %> setup-zfs --size 50G']
  static override flags = {
    size: sizeFlag({description: 'The most that the pool can hold. By default, 10G.', helpValue: '<size>'}),
    'pool-name': Flags.string({description: "The pool's name.", default: DEFAULT_POOL.name, helpValue: '<name>'}),
  }

  async run(): Promise<{status: 'ok'; pool: string}> {
    const {flags} = await this.parse(SetupZfs)
    const request = {name: flags['pool-name'], size: flags.size ?? DEFAULT_POOL.size}
    const {pool, instructions} = await setUpPool(request, this.reporter)
    this.log(`The pool "${pool}" is ready. Databases that \`pgbranch init\` makes from now on use it.`)
    this.reporter.notice(instructions)
    return {status: 'ok', pool}
  }
}
