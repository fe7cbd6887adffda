import {mkdirSync, rmSync, symlinkSync} from 'node:fs'
import {join} from 'node:path'
import {execa} from 'execa'
import {repoAt} from '../support/repo.ts'
import {checkout, unprivilegedUser} from '../support/sandbox.ts'
import {assertIsolated} from './isolation.ts'

/** The same sandbox, handed to `nobody`, who then runs its programs. */
export async function handOver(sandbox) {
  const user = unprivilegedUser()
  await execa('chown', ['-hR', `${user.uid}:${user.gid}`, sandbox.folder])
  return {...sandbox, uid: user.uid, run: (file, args, options) => sandbox.run(file, args, {...options, ...user})}
}

/** The helpers of a repository, run as `nobody` with the checkout's own build. */
export async function ordinaryUser({sandbox, folder}) {
  assertIsolated()
  const handed = await handOver(sandbox)
  // The checkout may lie in a folder that only root can enter.
  const mounted = join(sandbox.folder, 'package')
  mkdirSync(mounted)
  await execa('mount', ['--bind', '-o', 'ro', checkout, mounted])
  rmSync(join(sandbox.folder, 'bin/pgbranch'))
  symlinkSync(join(mounted, 'bin/pgbranch.cjs'), join(sandbox.folder, 'bin/pgbranch'))
  return {...repoAt(handed, folder), uid: handed.uid, [Symbol.asyncDispose]: () => execa('umount', ['--lazy', mounted])}
}
