import {existsSync, realpathSync} from 'node:fs'
import {basename, dirname, join, resolve} from 'node:path'
import type {Repository} from '../repository.ts'
import {askGit} from '../run.ts'

export const HOOK_NAMES = ['post-checkout', 'post-merge', 'post-rewrite', 'post-commit'] as const
export type HookName = (typeof HOOK_NAMES)[number]

export interface HookLocation {
  folder: string
  /**
   * `private`: inside the Git folder. `project`: in the worktree, so likely to be committed. `husky`: the same, but
   * run by Husky through `sh`. `shared`: outside the repository, where other repositories may use it.
   */
  kind: 'private' | 'project' | 'husky' | 'shared'
}

/** The folder in which a hook both runs and lasts. */
export function hookLocation(repository: Repository): HookLocation {
  const configured = askGit(repository, ['config', '--type=path', 'core.hooksPath'])
  const path = configured ? resolve(repository.root, configured) : join(repository.commonDir, 'hooks')
  const folder = existsSync(path) ? realpathSync.native(path) : path
  // Husky writes its `_` folder anew at every install; the scripts there call those of the folder above.
  if (basename(folder) === '_' && (basename(dirname(folder)) === '.husky' || existsSync(join(folder, 'husky.sh')))) {
    return {folder: dirname(folder), kind: 'husky'}
  }
  if (folder.startsWith(`${repository.commonDir}/`)) return {folder, kind: 'private'}
  return {folder, kind: folder.startsWith(`${repository.root}/`) ? 'project' : 'shared'}
}
