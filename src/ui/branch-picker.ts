import type {BranchObject} from '../workflows/branches/describe.ts'
import {formatAge} from './branch-tree.ts'
import {ask} from './prompts.ts'
import {formatTable} from './table.ts'

/** Lets the user choose among the branches, last used first, and the Git branches that have no database yet. */
export async function pickBranch(branches: BranchObject[], gitBranches: string[]): Promise<string> {
  const known = new Set(branches.map(({name}) => name))
  const rows = [
    ...branches
      .toSorted((a, b) => b.last_used_at.localeCompare(a.last_used_at))
      .map(({name, state, created_at, current}) => [
        name,
        state,
        `made ${formatAge(created_at)}`,
        current ? 'current' : '',
      ]),
    ...gitBranches.filter((name) => !known.has(name)).map((name) => [name, 'no database yet']),
  ]
  const labels = formatTable(rows).split('\n')
  const choices = rows.map(([value = ''], index) => ({value, short: value, name: labels[index]}))

  const {default: Fuse} = await import('fuse.js')
  const fuse = new Fuse(choices, {keys: ['value'], ignoreLocation: true, threshold: 0.4})
  const source = (typed: string | undefined): typeof choices =>
    typed ? fuse.search(typed).map(({item}) => item) : choices
  return ask(({search}, streams) => search({message: 'Switch to', source, pageSize: 12}, streams))
}
