import {PgbranchError} from '../support/errors.ts'
import {shellQuote} from '../support/shell-quote.ts'
import {contextAfter, type ShellContext} from './shell-context.ts'
import type {Part} from './template.ts'

export interface ShellScript {
  script: string
  /** The variables that the script reads its values from. */
  values: Record<string, string>
}

/** Commands that hand their arguments to a second shell, which would read a value as code. */
const SECOND_SHELL = /(^|[\s;&|(`/])((ba|da|z|k|a)?sh|su)\s+(\S+\s+)*?-\w*c\w*\s|(^|[\s;&|(`])(eval|ssh)\s/
const PIPED_TO_SHELL = /\|\s*(\S*\/)?(ba|da|z|k|a)?sh\b|\b(ba|da|z|k|a)?sh\s+(-\w+\s+)*<</

/** A script in which no value appears: the shell gets each from a variable, and so never parses it. */
export function shellScript(parts: Part[]): ShellScript {
  const values: Record<string, string> = {}
  const isPipedToShell = PIPED_TO_SHELL.test(parts.map(({text, variable}) => variable ?? text).join(''))
  let script = ''
  for (const {text, variable} of parts) {
    if (variable === undefined) {
      script += text
      continue
    }
    const context = contextAfter(script)
    const isParsedAgain = isPipedToShell || context === 'arithmetic' || SECOND_SHELL.test(script)
    const isPlain = text === '' || shellQuote(text) === text
    if (!isPlain && (isParsedAgain || (context === 'literal heredoc' && text.includes('\n')))) throw wouldRun(variable)
    const name = `PGBRANCH_VALUE_${Object.keys(values).length + 1}`
    values[name] = text
    // A backslash written in front would otherwise escape the reference.
    if (context !== 'single' && context !== 'literal heredoc' && /(?<!\\)(\\\\)*\\$/.test(script)) script += '\\'
    script += context === 'literal heredoc' ? text : reference(name, context)
  }
  return {script, values}
}

function reference(name: string, context: ShellContext): string {
  if (context === 'single') return `'"\${${name}}"'`
  return context === 'bare' ? `"\${${name}}"` : `\${${name}}`
}

function wouldRun(variable: string): PgbranchError {
  return new PgbranchError(
    'POST_COMMAND_UNSAFE',
    `{${variable}} holds special characters, and the command would have a shell read them as code.`,
    {suggestions: [`Give it "environment: {VALUE: '{${variable}}'}", and let the inner shell read "$VALUE".`]},
  )
}
