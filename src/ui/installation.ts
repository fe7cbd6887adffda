import type {Installation} from '../git/hooks/install.ts'

export function formatInstallation({location, hooks, manual}: Installation): string {
  const lines = hooks.length > 0 ? [`Installed ${hooks.join(', ')} in ${location.folder}.`] : []
  if (hooks.length > 0 && (location.kind === 'husky' || location.kind === 'project')) {
    lines.push('Commit these files. They do nothing for anyone who has not run `pgbranch install-hooks`.')
  }
  if (manual.length === 0) return lines.join('\n')
  if (location.kind === 'shared') {
    lines.push(`Other repositories may use the hooks in ${location.folder}. To have pgbranch edit them, add --force.`)
  }
  for (const file of new Set(manual.map((step) => step.file))) {
    const additions = manual.filter((step) => step.file === file).map((step) => step.lines)
    lines.push(`\nAdd this to ${file}:\n\n${additions.join('').trimEnd()}`)
  }
  return lines.join('\n').trimStart()
}
