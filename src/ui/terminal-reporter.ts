import {writeSync} from 'node:fs'
import {errorCode} from '../support/errors.ts'
import type {Progress, Prompter, Reporter} from '../support/reporter.ts'
import {formatBytes, formatDuration, SECOND} from '../support/units.ts'

const REDRAW_EVERY = 100
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'

export interface TerminalOptions {
  /** Where the output of post-commands goes: 1, or 2 when stdout is kept for the result. */
  childOutput: number
  /** Put before each notice and warning. */
  prefix?: string
  prompt?: Prompter
}

/** Writes notices, warnings and progress to stderr, which leaves stdout to a command's result. */
export class TerminalReporter implements Reporter {
  readonly prompt?: Prompter
  #startedAt = Date.now()
  #current: (Progress & {since: number}) | undefined
  #timer: NodeJS.Timeout | undefined
  #isDrawn = false

  constructor(private readonly options: TerminalOptions) {
    const {prompt} = options
    this.prompt = prompt && {
      confirm: (question, defaultAnswer) => this.#asking(() => prompt.confirm(question, defaultAnswer)),
      text: (question) => this.#asking(() => prompt.text(question)),
      secret: (question) => this.#asking(() => prompt.secret(question)),
    }
  }

  progress(progress: Progress): void {
    this.#current = {...progress, since: this.#current?.task === progress.task ? this.#current.since : Date.now()}
    this.#timer ??= setInterval(() => this.#draw(), REDRAW_EVERY).unref()
  }

  notice(message: string): void {
    this.#erase()
    writeToStderr(`${this.options.prefix ?? ''}${message}\n`)
  }

  warn(message: string): void {
    this.notice(this.options.prefix ? `warning: ${message}` : `Warning: ${message}`)
  }

  yieldOutput(): number {
    this.clear()
    return this.options.childOutput
  }

  /** Ends the progress line, until more progress is reported. */
  clear(): void {
    clearInterval(this.#timer)
    this.#timer = undefined
    this.#current = undefined
    this.#erase()
  }

  async #asking<T>(ask: () => Promise<T>): Promise<T> {
    this.clear()
    const answer = await ask()
    this.#startedAt = Date.now()
    return answer
  }

  #draw(): void {
    const now = Date.now()
    if (!this.#current || now - this.#startedAt < SECOND || !process.stderr.isTTY || process.env.TERM === 'dumb') return
    const frame = SPINNER[Math.floor(now / REDRAW_EVERY) % SPINNER.length]
    const line = `${frame} ${describeProgress(this.#current, now - this.#current.since)}`
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
    this.#isDrawn = true
  }

  #erase(): void {
    if (this.#isDrawn) process.stderr.write('\r\x1b[K')
    this.#isDrawn = false
  }
}

/** Setting up `process.stderr` would add a tenth to the time of a checkout. */
function writeToStderr(text: string): void {
  let rest = Buffer.from(text)
  try {
    while (rest.length > 0) rest = rest.subarray(writeSync(2, rest))
  } catch (error) {
    if (errorCode(error) === 'EAGAIN') process.stderr.write(rest) // Otherwise nobody is left to read it.
  }
}

export function describeProgress({task, bytes, totalBytes}: Progress, elapsed: number): string {
  if (!bytes || elapsed <= 0) return elapsed < SECOND ? task : `${task} (${formatDuration(elapsed)})`
  const rate = `${formatBytes((bytes / elapsed) * SECOND)}/s`
  if (!totalBytes || bytes > totalBytes) return `${task}: ${formatBytes(bytes)}, ${rate}`
  const left = formatDuration(Math.max(SECOND, ((totalBytes - bytes) / bytes) * elapsed))
  return `${task}: ${formatBytes(bytes)} of ${formatBytes(totalBytes)}, ${rate}, ${left} left`
}
