import {Flags} from '@oclif/core'
import {shellQuote} from '../support/shell-quote.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {optionalBranchArg} from '../ui/flags.ts'
import {connectBranch} from '../workflows/branches/connect.ts'
import {type ConnectionObject, connectionObject} from '../workflows/branches/connection-object.ts'

const FORMATS = {
  uri: (details: ConnectionObject): string => details.connection_string,
  json: (details: ConnectionObject): string => JSON.stringify(details, null, 2),
  env: ({host, port, database, user, password, connection_string}: ConnectionObject): string =>
    Object.entries({HOST: host, PORT: port, NAME: database, USER: user, PASSWORD: password, URL: connection_string})
      .map(([key, value]) => `DATABASE_${key}=${value ? shellQuote(String(value)) : ''}`)
      .join('\n'),
}

export default class Connection extends BaseCommand {
  static override summary = 'Print how to connect to a branch, starting it if it is stopped.'
  static override examples = [
    'psql "$(<%= config.bin %> connection)"',
    '<%= config.bin %> connection main --format env',
  ]
  static override args = {branch: optionalBranchArg}
  static override flags = {
    format: Flags.option({
      description: 'How to print it.',
      options: ['uri', 'env', 'json'] as const,
      default: 'uri' as const,
    })(),
  }

  async run(): Promise<ConnectionObject> {
    const {args, flags} = await this.parse(Connection)
    const {connection} = await connectBranch(await this.openDatabase(), args.branch)
    const details = connectionObject(connection)
    this.log(FORMATS[flags.format](details))
    return details
  }
}
