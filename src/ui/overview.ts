import type {Interfaces} from '@oclif/core'
import {readPackageJson} from '../support/package-root.ts'
import {colors} from './colors.ts'

/** Every command, in the order in which a newcomer meets them. */
export const COMMAND_GROUPS: Record<string, string[]> = {
  'Set up': ['init', 'install-hooks', 'uninstall-hooks', 'trust', 'worktree-setup', 'completion', 'setup-zfs'],
  'Use branches': ['list', 'switch', 'create', 'connection', 'run', 'start', 'stop'],
  'Try migrations': ['diff', 'observe', 'snapshot:create', 'snapshot:list', 'snapshot:restore', 'snapshot:delete'],
  'Replace and remove data': ['reset', 'refresh', 'delete', 'cleanup', 'protect', 'undo', 'destroy'],
  'Look inside': ['status', 'doctor', 'config', 'logs'],
  Share: ['serve'],
}

/** What `pgbranch --help` prints. */
export function overview(): string {
  const {description, version} = readPackageJson<{description: string; version: string}>('package.json')
  const {commands} = readPackageJson<Interfaces.Manifest>('oclif.manifest.json')
  const line = (id: string): string => `  ${id.replace(':', ' ').padEnd(17)} ${commands[id]?.summary}`
  return [
    `pgbranch ${version}: ${description}\n\nUsage: pgbranch <command> [--json] [--non-interactive] [-d <database>]`,
    ...Object.entries(COMMAND_GROUPS).map(([title, ids]) => [colors.bold(title), ...ids.map(line)].join('\n')),
    'Start with `pgbranch init`. For flags and examples: pgbranch <command> --help\n',
  ].join('\n\n')
}
