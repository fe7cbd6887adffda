export interface Progress {
  /** What is being done, such as "Loading dump.sql". */
  task: string
  bytes?: number
  totalBytes?: number
}

/** How the lower layers reach the user. They never print or prompt themselves. */
export interface Reporter {
  /** Cheap to call often. It shows on a terminal once the work has lasted a second. */
  progress(progress: Progress): void
  notice(message: string): void
  warn(message: string): void
  /** Clears the progress line and gives the file descriptor for a child process's live output. */
  yieldOutput(): number
  /** Absent when nobody can be asked: no terminal, `--json`, `--non-interactive` or a hook. */
  prompt?: Prompter
}

export interface Prompter {
  confirm(question: string, defaultAnswer: boolean): Promise<boolean>
  text(question: string): Promise<string>
  secret(question: string): Promise<string>
}

export const silentReporter: Reporter = {
  progress: () => {},
  notice: () => {},
  warn: () => {},
  yieldOutput: () => 2,
}
