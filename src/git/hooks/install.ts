import {lstatSync, mkdirSync, readFileSync, rmSync, statSync} from 'node:fs'
import {join} from 'node:path'
import {writeUserFile} from '../../state/user-file.ts'
import type {Repository} from '../repository.ts'
import {isFromLefthook, LEFTHOOK_FILE, lefthookCallsUs, lefthookLines} from './lefthook.ts'
import {HOOK_NAMES, type HookLocation, type HookName, hookLocation} from './location.ts'
import {hasRunner, RUNNER, removeRunner, writeRunner} from './runner.ts'
import * as script from './script.ts'
import {bringBack, handOver, isSetAside, setAside} from './set-aside.ts'

/** Lines that the user has to add, because we cannot or may not. */
export interface ManualStep {
  hook: HookName
  file: string
  lines: string
}

export interface Installation {
  location: HookLocation
  hooks: HookName[]
  manual: ManualStep[]
}

interface ExistingHook {
  /** Read byte by byte, so that it is written back the same in any encoding. */
  text: string
  isLink: boolean
  runs: boolean
}

/** `editShared` is the user's consent to change a folder that other repositories may use. */
export function installHooks(repository: Repository, {editShared = false} = {}): Installation {
  const location = hookLocation(repository)
  writeRunner(repository)
  const manual = HOOK_NAMES.flatMap((hook) => installHook(repository, location, hook, editShared) ?? [])
  return {location, manual, hooks: HOOK_NAMES.filter((name) => !manual.some(({hook}) => hook === name))}
}

/** Gives the hooks that it changed. In a shared folder our lines stay: without the runner they do nothing here. */
export function uninstallHooks(repository: Repository, {editShared = false} = {}): HookName[] {
  const location = hookLocation(repository)
  removeRunner(repository)
  // The Git folder may still hold hooks from before a hook manager took over.
  const locations: HookLocation[] = [{folder: join(repository.commonDir, 'hooks'), kind: 'private'}]
  if (location.kind !== 'shared' || editShared) locations.push(location)
  return HOOK_NAMES.filter((hook) => locations.map((each) => uninstallHook(each, hook)).includes(true))
}

/** The hooks through which Git would reach pgbranch now. */
export function activeHooks(repository: Repository): HookName[] {
  if (!hasRunner(repository)) return []
  const location = hookLocation(repository)
  return HOOK_NAMES.filter((hook) => callsUs(repository, hook, readHook(location, hook)))
}

function installHook(
  repository: Repository,
  location: HookLocation,
  hook: HookName,
  editShared: boolean,
): ManualStep | undefined {
  const {folder, kind} = location
  const file = join(folder, hook)
  const existing = readHook(location, hook)
  const byHand = callsUs(repository, hook, existing)
    ? undefined
    : {hook, file, lines: script.hookBlock(hook, script.PORTABLE_RUNNER)}
  if (existing && isFromLefthook(existing.text)) {
    return byHand && {hook, file: join(repository.root, LEFTHOOK_FILE), lines: lefthookLines(hook)}
  }
  if (kind === 'shared' && !editShared) return byHand

  let text = existing && !script.isFromRustTool(existing.text) ? existing.text : script.OUR_HEADER
  if (existing && (existing.isLink || !existing.runs || !(kind === 'husky' || script.isShellScript(text)))) {
    if (kind !== 'private') return byHand
    // One of ours that has lost its mode is written anew. Set aside, it would call itself.
    if (text.startsWith(script.OUR_HEADER) && !existing.isLink) rmSync(file)
    else {
      setAside(folder, hook)
      text = script.OUR_HEADER
    }
  }
  // Beside the usual folder, the runner is found without starting Git.
  const runner = folder === join(repository.commonDir, 'hooks') ? `\${0%/*}/../${RUNNER}` : script.PORTABLE_RUNNER
  const handsOver = text.startsWith(script.OUR_HEADER) && isSetAside(folder, hook)
  const installed = script.withBlock(text, script.hookBlock(hook, runner, ...(handsOver ? handOver(folder, hook) : [])))
  if (installed === existing?.text && existing.runs) return undefined
  mkdirSync(folder, {recursive: true})
  writeUserFile(file, Buffer.from(installed, 'latin1'), 0o755)
  return undefined
}

function uninstallHook(location: HookLocation, hook: HookName): boolean {
  const file = join(location.folder, hook)
  const existing = readHook(location, hook)
  if (!existing || !(script.hasBlock(existing.text) || script.isFromRustTool(existing.text))) return false
  const rest = script.withoutBlock(existing.text)
  if (rest === script.OUR_HEADER || script.isFromRustTool(rest)) {
    rmSync(file)
    if (isSetAside(location.folder, hook)) bringBack(location.folder, hook)
  } else writeUserFile(file, Buffer.from(rest, 'latin1'))
  return true
}

function callsUs(repository: Repository, hook: HookName, existing: ExistingHook | undefined): boolean {
  if (!existing?.runs) return false
  return isFromLefthook(existing.text) ? lefthookCallsUs(repository, hook) : existing.text.includes(RUNNER)
}

function readHook({folder, kind}: HookLocation, hook: HookName): ExistingHook | undefined {
  const file = join(folder, hook)
  if (!statSync(folder, {throwIfNoEntry: false})?.isDirectory()) return undefined
  const entry = lstatSync(file, {throwIfNoEntry: false})
  if (!entry) return undefined
  const target = statSync(file, {throwIfNoEntry: false})
  if (!target?.isFile()) return {text: '', isLink: entry.isSymbolicLink(), runs: false}
  const runs = kind === 'husky' || (target.mode & 0o100) !== 0
  return {text: readFileSync(file, 'latin1'), isLink: entry.isSymbolicLink(), runs}
}
