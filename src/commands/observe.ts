import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {ownWords} from '../ui/command-line.ts'
import {durationFlag} from '../ui/flags.ts'
import {formatObservation} from '../ui/observation-report.ts'
import {userCommand} from '../ui/user-command.ts'
import {type Observation, observe} from '../workflows/observe/observe.ts'

export default class Observe extends BaseCommand {
  static override summary = 'Try a migration on a throwaway clone, and report its time, locks and changes.'
  static override description = 'It exits with 1 when the command fails or exceeds a limit.'
  static override usage = 'observe [--from <branch>] [--max-lock <time>] [--max-duration <time>] -- <command>...'
  static override examples = [
    '<%= config.bin %> observe -- python manage.py migrate',
    '<%= config.bin %> observe --from main --max-lock 500ms -- npx prisma migrate deploy',
  ]
  static override flags = {
    from: Flags.string({description: 'The branch to clone. By default, the current one.', helpValue: '<branch>'}),
    'max-lock': durationFlag({
      description: 'Fail when a table is locked against reads or writes for longer.',
      helpValue: '<time>',
    }),
    'max-duration': durationFlag({description: 'Fail when the command takes longer.', helpValue: '<time>'}),
  }

  async run(): Promise<Observation> {
    const command = userCommand(this.argv, this.jsonEnabled(), 'pgbranch observe -- npm run migrate')
    const {flags} = await this.parse(Observe, ownWords(this.argv))
    const options = {from: flags.from, maxLock: flags['max-lock'], maxDuration: flags['max-duration']}
    const observation = await observe(await this.openDatabase(), command, options)
    this.log(formatObservation(observation))
    if (!observation.passed) process.exitCode = 1
    return observation
  }
}
