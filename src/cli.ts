// The entry point of every command but the hook.
import type {PgbranchError} from './support/errors.ts'
import {stderrColors} from './ui/colors.ts'
import {ownWords, withCommandFirst} from './ui/command-line.ts'
import {explainFailure, failureJson} from './ui/failure.ts'
import {tryShortcut} from './ui/shortcuts.ts'

async function main(given: string[]): Promise<void> {
  // A reader such as `head` has seen enough.
  process.stdout.on('error', () => process.exit())
  const argv = given.length === 0 ? ['--help'] : withCommandFirst(given)
  try {
    if (await tryShortcut(argv)) return
    const {dispatch} = await import('./ui/dispatch.ts')
    await dispatch(argv)
  } catch (error) {
    report(explainFailure(error), ownWords(given).includes('--json'))
  }
}

function report(failure: PgbranchError, asJson: boolean): void {
  process.exitCode = failure.exitCode
  if (asJson) {
    process.stdout.write(`${JSON.stringify(failureJson(failure), null, 2)}\n`)
    return
  }
  const lines = [`${stderrColors.red('Error:')} ${failure.message}`, ...failure.suggestions.map((step) => `  ${step}`)]
  process.stderr.write(`${lines.join('\n')}\n`)
}

void main(process.argv.slice(2))
