// A hook that cannot take our lines moves to a folder beside the hooks, and ours calls it there. It keeps its name, its
// depth and, through links, its neighbours: hooks dispatch on the first and find their helpers by the other two.
import {lstatSync, mkdirSync, renameSync, rmdirSync, rmSync, symlinkSync} from 'node:fs'
import {basename, join} from 'node:path'
import {listIfPresent} from '../../support/files.ts'
import {HOOK_NAMES, type HookName} from './location.ts'

const SUFFIX = '.before-pgbranch'

export function setAside(folder: string, hook: HookName): void {
  mkdirSync(folder + SUFFIX, {recursive: true})
  if (isSetAside(folder, hook)) {
    // Something has replaced our hook since. The newer one is to run, and the older is not lost.
    renameSync(join(folder + SUFFIX, hook), join(folder + SUFFIX, `${hook}.${Date.now()}`))
  }
  renameSync(join(folder, hook), join(folder + SUFFIX, hook))
  for (const name of listIfPresent(folder)) {
    const link = join(folder + SUFFIX, name)
    if (!isHookName(name) && !entryAt(link)) symlinkSync(join('..', basename(folder), name), link)
  }
}

export function isSetAside(folder: string, hook: HookName): boolean {
  return entryAt(join(folder + SUFFIX, hook)) !== undefined
}

/** The lines with which our hook hands over to the one that was set aside. */
export function handOver(folder: string, hook: HookName): string[] {
  return [`earlier="\${0%/*}/../${basename(folder)}${SUFFIX}/${hook}"`, '[ ! -x "$earlier" ] || exec "$earlier" "$@"']
}

export function bringBack(folder: string, hook: HookName): void {
  const aside = folder + SUFFIX
  renameSync(join(aside, hook), join(folder, hook))
  const rest = listIfPresent(aside)
  if (rest.some((name) => isHookName(name) || !entryAt(join(aside, name))?.isSymbolicLink())) return
  for (const name of rest) rmSync(join(aside, name))
  rmdirSync(aside)
}

function entryAt(path: string): ReturnType<typeof lstatSync> {
  return lstatSync(path, {throwIfNoEntry: false})
}

function isHookName(name: string): boolean {
  return HOOK_NAMES.some((hook) => hook === name)
}
