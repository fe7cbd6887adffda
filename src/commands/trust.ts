import type {SettingChange} from '../config/display.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {colors} from '../ui/colors.ts'
import {requireConsent} from '../workflows/consent.ts'
import {trustOf, warnOfOtherConfiguration} from '../workflows/hooks.ts'

export default class Trust extends BaseCommand {
  static override summary = 'Show what changed in the configuration, and approve it for the hooks.'
  static override description =
    "A checkout can bring in somebody else's .pgbranch.yml, so hooks use only a version that was approved on this " +
    'machine. On a terminal, this asks first.'
  static override examples = ['<%= config.bin %> trust']

  async run(): Promise<{status: 'ok'; changes: SettingChange[]}> {
    await this.parse(Trust)
    const project = await this.openProject()
    const trust = trustOf(project)
    const changes = await trust.changes(project)
    this.log(
      changes.length > 0 ? changes.map(formatChange).join('\n') : 'No setting has changed since the last approval.',
    )
    warnOfOtherConfiguration(project)
    const asks = changes.length > 0 && this.reporter.prompt
    await requireConsent(this.reporter, 'Hooks will use these settings on every checkout.', !asks)
    await trust.approve(project, {evenMissing: true})
    this.log('Approved.')
    return {status: 'ok', changes}
  }
}

function formatChange({file, key, before, after}: SettingChange): string {
  // As JSON, so that no control character can hide a part of a command.
  const quoted = (value: string): string => JSON.stringify(value).replace(/[\p{Cc}\p{Cf}]/gu, encodeURIComponent)
  return [
    `${file}: ${quoted(key).slice(1, -1)}`,
    ...(before === null ? [] : [colors.red(`  - ${quoted(before)}`)]),
    ...(after === null ? [] : [colors.green(`  + ${quoted(after)}`)]),
  ].join('\n')
}
