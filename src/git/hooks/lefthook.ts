// Lefthook writes its hooks anew whenever its configuration changes, so only that configuration lasts.
import {join} from 'node:path'
import {listIfPresent, readTextIfPresent} from '../../support/files.ts'
import type {Repository} from '../repository.ts'
import type {HookName} from './location.ts'
import {RUNNER} from './runner.ts'
import {PORTABLE_RUNNER} from './script.ts'

export const LEFTHOOK_FILE = 'lefthook-local.yml'

export function isFromLefthook(script: string): boolean {
  return /call_lefthook|LEFTHOOK_BIN/.test(script)
}

export function lefthookLines(hook: HookName): string {
  return `${hook}:\n  commands:\n    pgbranch:\n      run: sh "${PORTABLE_RUNNER}" ${hook} {0} || true\n`
}

export function lefthookCallsUs({root}: Repository, hook: HookName): boolean {
  return listIfPresent(root)
    .filter((name) => /^\.?lefthook(-local)?\.(ya?ml|toml|json)$/.test(name))
    .some((name) => new RegExp(`${RUNNER}\\S* ${hook}`).test(readTextIfPresent(join(root, name)) ?? ''))
}
