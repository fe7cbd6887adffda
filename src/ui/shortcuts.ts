// Loading oclif takes as long as starting Node. Shell prompts and scripts repeat a few command lines that leave nothing
// to parse, so those reach their workflow without it.
import type {Project} from '../workflows/project.ts'
import {commandReporter} from './command-reporter.ts'

/** What a command prints with `--json`, and without. */
type Shortcut = (project: Project) => Promise<{value: unknown; text(): string}>

/** False, with nothing done, for any other command line. */
export async function tryShortcut(argv: string[]): Promise<boolean> {
  if (argv.length === 1 && ['--help', '-h', 'help'].includes(argv[0] ?? '')) {
    const {overview} = await import('./overview.ts')
    process.stdout.write(overview())
    return true
  }
  const json = argv.includes('--json')
  const shortcut = shortcutFor(argv.filter((word) => word !== '--json'))
  if (!shortcut) return false
  const reporter = commandReporter({json})
  const {openProject, openWorkspace} = await import('../workflows/project.ts')
  const {value, text} = await openWorkspace(process.cwd(), reporter)
    .then(openProject)
    .then(shortcut)
    .finally(() => reporter.clear())
  process.stdout.write(`${json ? JSON.stringify(value, null, 2) : text()}\n`)
  return true
}

function shortcutFor([command, ...args]: string[]): Shortcut | undefined {
  if (args.some((word) => word === '' || word.startsWith('-'))) return undefined
  if (command === 'list' && args.length === 0) return list
  if (command === 'connection' && args.length <= 1) return (project) => connection(project, args[0])
  return command === 'reset' && args.length <= 1 ? (project) => reset(project, args[0]) : undefined
}

async function list(project: Project): ReturnType<Shortcut> {
  const {openDatabases} = await import('../workflows/database.ts')
  const {listBranches} = await import('../workflows/branches/describe.ts')
  const {formatBranchTrees} = await import('./branch-tree.ts')
  const lists = await Promise.all((await openDatabases(project)).map(listBranches))
  return {value: lists.flat(), text: () => formatBranchTrees(lists)}
}

async function connection(project: Project, branch: string | undefined): ReturnType<Shortcut> {
  const {openDatabase} = await import('../workflows/database.ts')
  const {connectBranch} = await import('../workflows/branches/connect.ts')
  const {connectionObject} = await import('../workflows/branches/connection-object.ts')
  const value = connectionObject((await connectBranch(await openDatabase(project), branch)).connection)
  return {value, text: () => value.connection_string}
}

async function reset(project: Project, branch: string | undefined): ReturnType<Shortcut> {
  const {openDatabase} = await import('../workflows/database.ts')
  const {resetBranch} = await import('../workflows/branches/reset.ts')
  const {resetReport} = await import('./reset-report.ts')
  return resetReport(await resetBranch(await openDatabase(project), branch))
}
