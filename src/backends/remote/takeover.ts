import {PgbranchError} from '../../support/errors.ts'
import type {ListedBranch, RemoteBranch} from './service.ts'

/** Says how somebody has put a branch of ours to another use, if they have. Its data is then theirs. */
export function takeover(made: Pick<RemoteBranch, 'name'>, now: ListedBranch): string | undefined {
  if (now.isDefault) return `"${now.name}" has become a default or root branch`
  return now.name === made.name ? undefined : `"${now.name}" was renamed from "${made.name}"`
}

export function assertMayReset(made: RemoteBranch, all: ListedBranch[]): void {
  const now = all.find(({id}) => id === made.id)
  const change = now && takeover(made, now)
  if (!change) return
  throw new PgbranchError('BRANCH_TAKEN_OVER', `${change}, so it is not reset.`, {
    suggestions: ['Run `pgbranch delete <branch>`, which leaves it on the service, then create the branch again.'],
  })
}
