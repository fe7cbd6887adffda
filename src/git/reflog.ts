import {readdirSync} from 'node:fs'
import {join} from 'node:path'
import {readTextIfPresent, unlessMissing} from '../support/files.ts'
import {SECOND} from '../support/units.ts'
import {localBranches, usesReftable} from './branches.ts'
import type {Repository} from './repository.ts'
import {askGit, linesOf} from './run.ts'

export interface ReflogEntry {
  commit: string
  /** In milliseconds, though Git keeps whole seconds. */
  time: number
  message: string
}

export interface Rename {
  from: string
  /** The name that the branch has now, after any later renames. */
  to: string
  time: number
}

const RENAMED = /^Branch: renamed refs\/heads\/(\S+) to refs\/heads\/(\S+)$/

/** The log of HEAD, or of a branch, oldest first. */
export function reflog(repository: Repository, branch?: string): ReflogEntry[] {
  return usesReftable(repository) ? reflogFromGit(repository, branch) : parseLog(logText(repository, branch))
}

export function reflogFromGit(repository: Repository, branch?: string): ReflogEntry[] {
  const ref = branch === undefined ? 'HEAD' : `refs/heads/${branch}`
  const lines = linesOf(askGit(repository, ['reflog', 'show', '--date=unix', '--format=%H %gd %gs', ref, '--']))
  return entriesOf(lines.reverse(), /^(\w+) \S+@\{(\d+)\} (.*)/)
}

/** The entry that made the branch, unless it has expired. */
export function creationOf(repository: Repository, branch: string): ReflogEntry | undefined {
  return reflog(repository, branch).findLast(({message}) => /^(branch: Created from|Branch: copied) /.test(message))
}

/** Every earlier name of every branch. No hook tells of a rename, but the branch takes its log along. */
export function renames(repository: Repository): Rename[] {
  return branchesThatMayBeRenamed(repository).flatMap((branch) => {
    const found: Rename[] = []
    for (const {message, time} of reflog(repository, branch).reverse()) {
      const [, from, to] = RENAMED.exec(message) ?? []
      // A copied branch inherits entries that are about its source.
      if (from !== undefined && to === (found.at(-1)?.from ?? branch)) found.push({from, to: branch, time})
    }
    return found.filter(({from}) => from !== branch)
  })
}

function branchesThatMayBeRenamed(repository: Repository): string[] {
  if (usesReftable(repository)) return localBranches(repository)
  const logs = filesUnder(join(repository.commonDir, 'logs/refs/heads'))
  return logs.filter((branch) => logText(repository, branch).includes('\tBranch: renamed '))
}

function filesUnder(folder: string): string[] {
  return (unlessMissing(() => readdirSync(folder, {withFileTypes: true})) ?? []).flatMap((entry) =>
    entry.isDirectory() ? filesUnder(join(folder, entry.name)).map((name) => `${entry.name}/${name}`) : entry.name,
  )
}

function logText({gitDir, commonDir}: Repository, branch: string | undefined): string {
  const file = branch === undefined ? join(gitDir, 'logs/HEAD') : join(commonDir, 'logs/refs/heads', branch)
  return readTextIfPresent(file) ?? ''
}

function parseLog(text: string): ReflogEntry[] {
  return entriesOf(linesOf(text), /^\w+ (\w+) [^\t]*> (\d+) [+-]\d+\t(.*)/)
}

function entriesOf(lines: string[], form: RegExp): ReflogEntry[] {
  return lines.flatMap((line) => {
    const [, commit, seconds, message = ''] = form.exec(line) ?? []
    return commit ? {commit, time: Number(seconds) * SECOND, message} : []
  })
}
