// Text edits of a hook's script. Our lines go first, as the script may end in `exit` or `exec`, or run migrations.
import type {HookName} from './location.ts'
import {RUNNER} from './runner.ts'

const BLOCK = /^# >>> pgbranch.*\n[\s\S]*?^# <<< pgbranch.*\n/m
const SHELL_LINE = /^#! ?(\S*\/env +(-S +)?|\S*\/)(ba|da|z|k|a)?sh( [^\r\n]*)?\n/

/** Starts a file that we made, and so may remove. */
export const OUR_HEADER = '#!/bin/sh\n# Made by `pgbranch install-hooks`.\n'

/** The runner's path as any hook on any machine can find it. */
export const PORTABLE_RUNNER = `$(git rev-parse --git-common-dir)/${RUNNER}`

/** The lines that call the runner. They do nothing on a machine that has none, and never fail. */
export function hookBlock(hook: HookName, runner: string, ...furtherLines: string[]): string {
  return [
    '# >>> pgbranch: the database follows the branch',
    `pgbranch_hook="${runner}"`,
    `[ ! -f "$pgbranch_hook" ] || /bin/sh "$pgbranch_hook" ${hook} "$@" || :`,
    ...furtherLines,
    '# <<< pgbranch\n',
  ].join('\n')
}

export function isShellScript(script: string): boolean {
  return SHELL_LINE.test(script)
}

export function isFromRustTool(script: string): boolean {
  return script.includes('pgbranch auto-generated hook')
}

export function hasBlock(script: string): boolean {
  return BLOCK.test(script)
}

export function withBlock(script: string, block: string): string {
  if (hasBlock(script)) return script.replace(BLOCK, () => block)
  const start = script.startsWith(OUR_HEADER) ? OUR_HEADER : (/^#!.*\n/.exec(script)?.[0] ?? '')
  return start + block + script.slice(start.length)
}

export function withoutBlock(script: string): string {
  return script.replace(BLOCK, '')
}
