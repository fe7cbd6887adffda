import {spawn} from 'node:child_process'
import {statSync} from 'node:fs'
import {delimiter, dirname, resolve} from 'node:path'
import type {ShellStep} from '../config/schema.ts'
import {withoutRepositoryVariables} from '../git/run.ts'
import {connectionEnvironment} from '../postgres/connection.ts'
import {PgbranchError} from '../support/errors.ts'
import {INSIDE_STEP, type StepContext} from './context.ts'
import {shellScript} from './shell-script.ts'
import {fillTemplate, fillText} from './template.ts'

export async function runShellStep(step: ShellStep, context: StepContext): Promise<void> {
  const cwd = resolve(context.folder, fillText(step.working_dir ?? '.', context))
  if (!statSync(cwd, {throwIfNoEntry: false})?.isDirectory()) {
    throw new PgbranchError('POST_COMMAND_FAILED', `Its working_dir ${cwd} is not a folder.`, {
      suggestions: [`Correct it, or add: condition: "dir_exists:${step.working_dir}"`],
    })
  }
  const {script, values} = shellScript(fillTemplate(step.command, context))
  const stdin = context.reporter.prompt ? 'inherit' : 'ignore'
  const child = spawn('/bin/sh', ['-c', script], {
    cwd,
    env: {...stepEnvironment(step, context), ...values, PWD: cwd},
    stdio: [stdin, context.reporter.yieldOutput(), 'inherit'],
  })
  const [code, signal] = await new Promise<[number | null, string | null]>((exited, failed) => {
    child.on('error', failed).on('exit', (...ending) => exited(ending))
  })
  if (code === 0) return
  throw new PgbranchError('POST_COMMAND_FAILED', signal ? `It was ended by ${signal}.` : `It exited with ${code}.`, {
    suggestions: ['Fix the cause, or give the post-command "continue_on_error: true".'],
  })
}

function stepEnvironment(step: ShellStep, context: StepContext): NodeJS.ProcessEnv {
  const own = Object.entries(step.environment).map(([name, template]) => [name, fillText(template, context)])
  return {
    ...connectionEnvironment(context.connection, withoutRepositoryVariables(process.env)),
    // A GUI client's PATH may lack the folder that holds node and npm.
    PATH: [process.env.PATH, dirname(process.execPath)].filter(Boolean).join(delimiter),
    PGBRANCH_BRANCH: context.branch,
    [INSIDE_STEP]: '1',
    ...Object.fromEntries(own),
  }
}
