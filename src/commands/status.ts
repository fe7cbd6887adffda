import {formatBytes} from '../support/units.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {formatTable} from '../ui/table.ts'
import {type DatabaseStatus, databaseStatus} from '../workflows/status.ts'

export default class Status extends BaseCommand {
  static override summary = "Show a database's backend, storage, branches and disk use."
  static override examples = ['<%= config.bin %> status']

  async run(): Promise<Partial<DatabaseStatus>> {
    await this.parse(Status)
    const statuses = await Promise.all((await this.openDatabases()).map(databaseStatus))
    this.log(statuses.map(formatStatus).join('\n\n'))
    return {...statuses[0], ...(statuses.length > 1 && {databases: statuses})}
  }
}

function formatStatus(status: DatabaseStatus): string {
  const {project, total_branches, running, stopped, supports_lifecycle, undo, ...others} = status
  const facts = {
    database: project,
    branches: supports_lifecycle ? `${total_branches} (${running} running, ${stopped} stopped)` : total_branches,
    ...others,
    undo: `${undo.steps} step(s), ${formatBytes(undo.size_bytes)}`,
  }
  const known = Object.entries(facts).filter(([, value]) => value !== null && value !== undefined)
  return formatTable(known.map(([key, value]) => [`${key.replaceAll('_', ' ')}:`, formatFact(value)]))
}

function formatFact(value: unknown): string {
  if (!(value instanceof Object)) return String(value)
  return Object.entries(value)
    .filter(([, part]) => part)
    .map(([key, part]) => (key.endsWith('_bytes') ? formatBytes(Number(part)) : String(part)))
    .join(', ')
}
