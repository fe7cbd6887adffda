import {isatty} from 'node:tty'
import {terminalPrompter} from './prompts.ts'
import {TerminalReporter} from './terminal-reporter.ts'

/** The reporter of a command that the user typed. It can ask only where somebody is there to answer. */
export function commandReporter({json, nonInteractive}: {json: boolean; nonInteractive?: boolean}): TerminalReporter {
  const canAsk = isatty(0) && isatty(2) && !json && !nonInteractive
  return new TerminalReporter({childOutput: json ? 2 : 1, prompt: canAsk ? terminalPrompter : undefined})
}
