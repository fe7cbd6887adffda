import {UsageError} from '../../support/errors.ts'
import {WORKTREE_PREFIX} from '../../workflows/server-state.ts'

/** A worktree with no id is the one in which the server was started. */
export type Destination = {branch: string; gitref?: string} | {worktreeId?: string}

export interface Login {
  role: string
  destination: Destination
}

/** Reads `role`, `role@branch`, `role@worktree:ID` or `instance:NAME,gitref:REF`, which logs in as `owner`. */
export function parseUserName(userName: string, owner: string): Login {
  const [, instance, gitref] = /^instance:(.*?)(?:,gitref:(.*))?$/s.exec(userName) ?? []
  if (instance === '' || gitref === '') throw malformed(userName, 'is empty')
  // A slip in `,gitref:` would pass for a part of the name, and quietly give main's data.
  if (userName.startsWith('gitref:') || /gitref[:=]|,\s*\w+:/i.test(instance ?? '')) {
    throw malformed(userName, 'is misspelled or out of place')
  }
  if (instance !== undefined) return {role: owner, destination: {branch: instance, gitref}}

  // A branch's name may hold an @, and so may the owner's.
  const at = userName.indexOf('@', `${userName}@`.startsWith(`${owner}@`) ? owner.length : 0)
  if (at === -1) return {role: userName, destination: {}}
  const [role, place] = [userName.slice(0, at), userName.slice(at + 1)]
  if (role === '' || place === '') throw malformed(userName, 'is empty')
  const isWorktree = place.startsWith(WORKTREE_PREFIX)
  return {role, destination: isWorktree ? {worktreeId: place.slice(WORKTREE_PREFIX.length)} : {branch: place}}
}

function malformed(userName: string, problem: string): UsageError {
  return new UsageError(`A part of the user name "${userName}" ${problem}.`, {
    suggestions: ['Write user@branch, instance:NAME,gitref:REF, or the user alone.'],
  })
}
