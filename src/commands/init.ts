import {Flags} from '@oclif/core'
import {BACKEND_NAMES} from '../config/backend-types.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {seedFlags, textArg} from '../ui/flags.ts'
import {formatInstallation} from '../ui/installation.ts'
import {offerHooks} from '../workflows/hooks.ts'
import {initialize} from '../workflows/init/init.ts'

export default class Init extends BaseCommand {
  static override summary = 'Set up a database with its main branch, empty or filled from a source.'
  static override description =
    'If there is no .pgbranch.yml, it writes one that keeps DATABASE_URL current in .env (in .env.local, if Git ' +
    'tracks .env). Run it again with another name to add a second database.'
  static override examples = [
    '<%= config.bin %> init shop --from dump.sql',
    '<%= config.bin %> init shop --image pgvector/pgvector:pg17',
    '<%= config.bin %> init analytics --backend postgres_template',
  ]
  static override args = {name: textArg({description: "The database's name. By default, the repository's."})}
  static override flags = {
    backend: Flags.string({description: 'Where the branches live. By default, local.', options: BACKEND_NAMES}),
    ...seedFlags,
    image: Flags.string({description: 'Run PostgreSQL from this Docker image.', helpValue: '<image>'}),
    'pg-version': Flags.integer({
      description: 'The major version of the embedded PostgreSQL.',
      min: 15,
      helpValue: '<major>',
    }),
    'bin-dir': Flags.string({
      description: 'Use an installed PostgreSQL, from this bin folder.',
      helpValue: '<folder>',
    }),
    'data-root': Flags.string({description: 'Keep the data in this folder.', helpValue: '<folder>'}),
    force: Flags.boolean({
      char: 'f',
      description: 'Rewrite the settings of a database that exists. Its data stays.',
      default: false,
    }),
  }

  async run(): Promise<{status: 'ok'; name: string; backend: string}> {
    const {args, flags} = await this.parse(Init)
    const database = await initialize(await this.openWorkspace(), {
      ...flags,
      name: args.name ?? flags.database,
      keepGoing: flags['keep-going'],
      targetTime: flags['target-time'],
      pgVersion: flags['pg-version'],
      binDir: flags['bin-dir'],
      dataRoot: flags['data-root'],
      cwd: process.cwd(),
    })
    this.log(`The database "${database.name}" is ready.`)
    const installation = await offerHooks(database.project)
    if (installation) this.log(formatInstallation(installation))
    return {status: 'ok', name: database.name, backend: database.entry.type}
  }
}
