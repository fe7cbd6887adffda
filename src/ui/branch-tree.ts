import {formatBytes, formatDuration, MINUTE} from '../support/units.ts'
import type {BranchObject} from '../workflows/branches/describe.ts'
import {colors} from './colors.ts'
import {formatTable} from './table.ts'

const STATE_COLORS = {running: colors.green, stopped: colors.dim, provisioning: colors.yellow, failed: colors.red}

export function formatAge(timestamp: string): string {
  const age = Date.now() - Date.parse(timestamp)
  return age < MINUTE ? 'just now' : `${formatDuration(age)} ago`
}

/** A tree for each database, under its name when there are several. */
export function formatBranchTrees(lists: BranchObject[][]): string {
  const heading = ([main]: BranchObject[]): string => (lists.length > 1 ? `${colors.bold(main?.project)}\n` : '')
  return lists.map((branches) => heading(branches) + formatBranchTree(branches)).join('\n\n')
}

/** One database's branches, each under its parent or, when that was deleted, its nearest ancestor. */
function formatBranchTree(branches: BranchObject[]): string {
  const rows = [['  BRANCH', 'STATE', 'PORT', 'SIZE', 'CREATED', ''].map((title) => colors.dim(title))]
  const addChildren = (parent: string | null, indent: string): void => {
    const children = branches.filter(({nearest_ancestor}) => nearest_ancestor === parent)
    for (const [index, branch] of children.entries()) {
      const isLast = index === children.length - 1
      rows.push(rowOf(branch, parent === null ? '' : `${indent}${isLast ? '└─ ' : '├─ '}`))
      addChildren(branch.name, parent === null ? '' : `${indent}${isLast ? '   ' : '│  '}`)
    }
  }
  addChildren(null, '')
  return formatTable(rows)
}

function rowOf(branch: BranchObject, twig: string): string[] {
  return [
    branch.current ? `* ${twig}${colors.bold(branch.name)}` : `  ${twig}${branch.name}`,
    STATE_COLORS[branch.state](branch.state),
    String(branch.port ?? '-'),
    branch.size_bytes === null ? '-' : formatBytes(branch.size_bytes),
    formatAge(branch.created_at),
    branch.protected ? 'protected' : '',
  ]
}

/** Where a branch is, for a message. */
export function formatAddress({port, database_name}: BranchObject): string {
  return port === null ? `database ${database_name}` : `port ${port}`
}
