import {type Reporter, silentReporter} from '../support/reporter.ts'

/** For a process that runs for long: one dated line on stderr for each thing, no progress and no questions. */
export function logReporter(): Reporter {
  // A log that nobody reads any more is no reason to stop.
  process.stderr.on('error', () => {})
  const write = (message: string): void => {
    // A client's text must not pass for a line of ours, or steer a terminal.
    process.stderr.write(`${new Date().toISOString()} ${message.replace(/\p{Cc}+ */gu, ' ')}\n`)
  }
  return {...silentReporter, notice: write, warn: (message) => write(`Warning: ${message}`)}
}
