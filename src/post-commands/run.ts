import {statSync} from 'node:fs'
import {resolve} from 'node:path'
import type {Config, PostCommand} from '../config/schema.ts'
import {errorCode, errorMessage, PgbranchError} from '../support/errors.ts'
import {unlessMissing} from '../support/files.ts'
import {INSIDE_STEP, type StepContext} from './context.ts'
import {runReplaceStep} from './replace-step.ts'
import {fillText} from './template.ts'

export class StepFailure extends PgbranchError {
  constructor(
    step: PostCommand,
    cause: unknown,
    /** A file edit did not happen, so the application has not moved. */
    readonly editsLeft: boolean,
  ) {
    super('POST_COMMAND_FAILED', `The post-command "${describeStep(step)}" failed. ${errorMessage(cause)}`, {
      suggestions: cause instanceof PgbranchError ? cause.suggestions : ['Check its paths and their permissions.'],
      cause,
    })
  }
}

/** The steps that belong to one database. */
export function stepsOf(config: Config, {name, isDefault}: {name: string; isDefault: boolean}): PostCommand[] {
  return config.post_commands.filter(({database}) => (database === undefined ? isDefault : database === name))
}

/** The step as it was written, so with no secret filled in. */
export function describeStep(step: PostCommand): string {
  if (step.name !== undefined) return step.name
  if (step.action === 'replace') return `Edit ${step.file}`
  const [firstLine = '', ...more] = step.command.trim().split('\n')
  return more.length > 0 ? `${firstLine} ...` : firstLine
}

/** Runs the steps in order, up to the first failure that is not allowed. */
export async function runPostCommands(steps: PostCommand[], context: StepContext): Promise<{changedFiles: string[]}> {
  const skipsShell = context.fileEditsOnly || process.env[INSIDE_STEP]
  const changedFiles = new Set<string>()
  for (const [index, step] of steps.entries()) {
    if ((step.action === 'run' && skipsShell) || !conditionHolds(step, context)) continue
    try {
      const changed = await runStep(step, context)
      if (changed !== undefined) changedFiles.add(changed)
    } catch (error) {
      if (errorCode(error) === undefined) throw error
      const editsLeft = steps.slice(index).some((next) => next.action === 'replace' && conditionHolds(next, context))
      const failure = new StepFailure(step, error, editsLeft)
      if (!step.continue_on_error) throw failure
      context.reporter.warn(failure.message)
    }
  }
  return {changedFiles: [...changedFiles]}
}

function conditionHolds({condition}: PostCommand, context: StepContext): boolean {
  if (!('path' in condition)) return condition.kind === 'always'
  const stats = unlessMissing(() => statSync(resolve(context.folder, fillText(condition.path, context))))
  return stats !== undefined && (condition.kind === 'file_exists' || stats.isDirectory())
}

async function runStep(step: PostCommand, context: StepContext): Promise<string | undefined> {
  switch (step.action) {
    case 'replace':
      return runReplaceStep(step, context)
    case 'run': {
      const {runShellStep} = await import('./shell-step.ts')
      await runShellStep(step, context)
      return undefined
    }
  }
}
