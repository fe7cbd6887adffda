import {PgbranchError} from '../support/errors.ts'
import type {Prompter} from '../support/reporter.ts'

type Inquirer = typeof import('@inquirer/prompts')

class InterruptedError extends PgbranchError {
  // What a shell reports for a program that Ctrl-C ended.
  override readonly exitCode = 130

  constructor() {
    super('CANCELLED', 'Cancelled.', {suggestions: []})
  }
}

/** Shows one of inquirer's prompts on stderr, and turns Ctrl-C into an ordinary failure. */
export async function ask<T>(
  show: (inquirer: Inquirer, streams: {output: NodeJS.WriteStream}) => Promise<T>,
): Promise<T> {
  try {
    return await show(await import('@inquirer/prompts'), {output: process.stderr})
  } catch (error) {
    throw error instanceof Error && error.name === 'ExitPromptError' ? new InterruptedError() : error
  }
}

export const terminalPrompter: Prompter = {
  confirm: (message, defaultAnswer) => ask(({confirm}, streams) => confirm({message, default: defaultAnswer}, streams)),
  text: (message) => ask(({input}, streams) => input({message, required: true}, streams)),
  secret: (message) => ask(({password}, streams) => password({message, mask: true}, streams)),
}
