import {cpSync, existsSync, lstatSync, mkdirSync, realpathSync} from 'node:fs'
import {dirname, join, relative, resolve} from 'node:path'
import {mainWorktree} from '../../git/worktrees.ts'
import type {Workspace} from '../project.ts'

/** Copies `worktree.copy_files` from the main worktree. Nothing that is here already is overwritten. */
export function copyWorktreeFiles({repository, config, folder, reporter}: Workspace): string[] {
  const main = mainWorktree(repository)
  if (!main || main.root === repository.root) return []
  return config.worktree.copy_files.filter((name) => {
    const target = resolve(folder, name)
    if (!target.startsWith(`${repository.root}/`)) {
      reporter.warn(`worktree.copy_files: ${name} lies outside the worktree, so it was not copied.`)
      return false
    }
    const source = join(main.root, relative(repository.root, target))
    if (!existsSync(source)) return false
    const present = lstatSync(target, {throwIfNoEntry: false})
    if (present && !present.isDirectory()) return false
    mkdirSync(dirname(target), {recursive: true})
    // A link would have both worktrees edit one env file, so what it leads to is copied.
    cpSync(realpathSync(source), target, {recursive: true, force: false, verbatimSymlinks: true})
    return true
  })
}
