import type {Check} from '../support/check.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {colors} from '../ui/colors.ts'
import {examine} from '../workflows/doctor/examine.ts'

export default class Doctor extends BaseCommand {
  static override summary = 'Check the whole set-up, and say how to fix what is wrong.'
  static override description =
    'It checks Git, the configuration and its approval, the hooks, the env files and each backend. It exits with 1 ' +
    'if a check fails.'
  static override examples = ['<%= config.bin %> doctor']

  async run(): Promise<{checks: Check[]}> {
    const {flags} = await this.parse(Doctor)
    const checks = await examine(process.cwd(), this.reporter, flags.database)
    const width = Math.max(...checks.map(({name}) => name.length))
    for (const check of checks) this.log(formatCheck(check, width))
    if (checks.some(({available}) => !available)) process.exitCode = 1
    return {checks}
  }
}

function formatCheck({name, available, detail, fix}: Check, width: number): string {
  const text = fix ? `${detail}\n${colors.bold(available ? 'Tip:' : 'Fix:')} ${fix}` : detail
  const mark = available ? colors.green('ok  ') : colors.red('FAIL')
  return `${mark}  ${name.padEnd(width)}  ${text.replaceAll('\n', `\n${' '.repeat(width + 8)}`)}`
}
