// What the `create` and `switch` commands do.
import {branchExists} from '../../git/branches.ts'
import {requireCommit} from '../../git/revisions.ts'
import {describeStep, stepsOf} from '../../post-commands/run.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {ensureForGitBranch, parentFor} from '../checkout/fork.ts'
import type {Database} from '../database.ts'
import {lacksMigrationsOf, mayBeBehind} from '../migrations/behind.ts'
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
  if (switches) await makeCurrent(database, name, {fileEditsOnly: await wouldMigratePast(database, options.gitref)})
  else await scheduleUpkeep(database)
  await cleanUpAfterCreating(database, name)
  return branch
}

/** Shell steps run the code that is checked out, whose newer migrations would spoil the data just chosen for `gitref`. */
async function wouldMigratePast({project}: Database, gitref: string | undefined): Promise<boolean> {
  if (gitref === undefined) return false
  if (!(await lacksMigrationsOf(project, requireCommit(project.repository, gitref), 'HEAD'))) return false
  project.reporter.notice(
    `The checked-out code has migrations that "${gitref}" lacks, so only the post-commands that edit files run.`,
  )
  return true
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
    ...(branch ? [] : [await planCreation(database, name)]),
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

async function planCreation(database: Database, name: string): Promise<string> {
  const parent = parentFor(database, name)
  const orOlder = (await mayBeBehind(database.project, name, parent))
    ? ', or from older data that suits its migrations'
    : ''
  return `Create "${name}" from "${parent}"${orOlder}`
}
