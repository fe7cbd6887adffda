import {cpSync, mkdirSync, symlinkSync} from 'node:fs'
import {join} from 'node:path'
import {repoAt} from '../support/repo.ts'
import {checkout, cli} from '../support/sandbox.ts'

export const examplePath = (path) => join(checkout, 'examples', path)

/** A copy of an example, committed to a repository of its own. */
export async function exampleRepo(sandbox, example, name = example) {
  const repo = repoAt(sandbox, join(sandbox.folder, name))
  cpSync(examplePath(example), repo.folder, {recursive: true})
  await repo.git('init', '--initial-branch=main')
  await repo.commit('Start')
  return repo
}

/** What `npm ci` would leave, without the network. */
export function linkDependencies({folder}) {
  mkdirSync(join(folder, 'node_modules/.bin'), {recursive: true})
  symlinkSync(join(checkout, 'node_modules/pg'), join(folder, 'node_modules/pg'))
  symlinkSync(cli, join(folder, 'node_modules/.bin/pgbranch'))
}
