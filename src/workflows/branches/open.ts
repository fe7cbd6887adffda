// What the `create` and `switch` commands do.
import {branchExists} from '../../git/branches.ts'
import {describeStep, stepsOf} from '../../post-commands/run.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {ensureForGitBranch, parentFor} from '../checkout/fork.ts'
import type {Database} from '../database.ts'
import {scheduleUpkeep} from '../upkeep/schedule.ts'
import {cleanUpAfterCreating} from './cleanup.ts'
import {assertValidName, type CreateOptions, createBranch} from './create.ts'
import {describeBranch} from './describe.ts'
import {lookUp} from './find.ts'
import {makeCurrent} from './switch.ts'

export async function createAndSwitch(
  database: Database,
  name: string,
  {switches, ...options}: CreateOptions & {switches: boolean},
): Promise<BranchRecord> {
  const seenInGit = branchExists(database.project.repository, name)
  const branch = await createBranch(database, name, {...options, marks: {...options.marks, seenInGit}})
  await (switches ? makeCurrent(database, name) : scheduleUpkeep(database))
  await cleanUpAfterCreating(database, name)
  return branch
}

export async function switchBranch(
  database: Database,
  name: string,
): Promise<{branch: BranchRecord; created: boolean}> {
  const {created} = await ensureForGitBranch(database, name)
  const {branch} = await makeCurrent(database, name)
  if (created) await cleanUpAfterCreating(database, name)
  return {branch, created}
}

export interface SwitchPlan {
  dry_run: true
  name: string
  /** In words, in order. */
  steps: string[]
}

export async function planSwitch(database: Database, name: string): Promise<SwitchPlan> {
  assertValidName(name)
  const catalog = database.catalog.read()
  const record = lookUp(database, catalog, name)
  const branch = record && (await describeBranch(database, record))
  const steps = [
    ...(branch ? [] : [`Create "${name}" from "${parentFor(database, name)}"`]),
    ...(branch?.state === 'stopped' ? [`Start "${name}"`] : []),
    `Make "${name}" the current branch`,
    ...stepsOf(database.project.config, database)
      .filter(({condition}) => condition.kind !== 'never')
      .map((step) => {
        const {condition} = step
        return `Post-command: ${describeStep(step)}${'path' in condition ? ` (if ${condition.path} exists)` : ''}`
      }),
  ]
  return {...branch, dry_run: true, name, steps}
}
