import {readFileSync, rmSync} from 'node:fs'
import {dirname, join} from 'node:path'
import {writeFileAtomically} from '../../state/atomic-file.ts'
import {makePrivateFolder, pgbranchHome} from '../../state/home.ts'
import {readTextIfPresent} from '../../support/files.ts'
import {packagePath} from '../../support/package-root.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import type {Repository} from '../repository.ts'

/** Where in the common Git folder the script lies that every hook calls. It alone holds this machine's paths. */
export const RUNNER = 'pgbranch/hook'

function runnerScript(): string {
  const paths: Record<string, string> = {
    NODE: process.execPath,
    ENTRY: packagePath('bin/pgbranch.cjs'),
    HOME: pgbranchHome(),
  }
  const template = readFileSync(packagePath('hooks/run.sh'), 'utf8')
  return template.replace(/@(NODE|ENTRY|HOME)@/g, (_, name: string) => shellQuote(paths[name] ?? ''))
}

/** False once Node, pgbranch or its state has moved, or an upgrade has changed the script. */
export function isRunnerCurrent({commonDir}: Repository): boolean {
  return readTextIfPresent(join(commonDir, RUNNER)) === runnerScript()
}

export function writeRunner(repository: Repository): void {
  if (isRunnerCurrent(repository)) return
  const file = join(repository.commonDir, RUNNER)
  makePrivateFolder(dirname(file))
  writeFileAtomically(file, runnerScript(), {mode: 0o700})
}

export function hasRunner({commonDir}: Repository): boolean {
  return readTextIfPresent(join(commonDir, RUNNER)) !== undefined
}

export function removeRunner({commonDir}: Repository): void {
  rmSync(join(commonDir, RUNNER), {force: true})
}
