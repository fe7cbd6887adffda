import {PgbranchError} from '../../support/errors.ts'
import type {ListedBranch} from './service.ts'

/** The service's branch that main comes from: the one that `parent_branch` names, or else the default one. */
export function baseBranch(service: string, all: ListedBranch[], wanted: string | undefined): ListedBranch {
  const found = all.filter(({id, name, isDefault}) =>
    wanted === undefined ? isDefault : wanted === name || wanted === id,
  )
  const [base] = found
  if (base && found.length === 1) return base
  const problem =
    wanted === undefined ? `${found.length === 0 ? 'no' : 'more than one'} root branch` : `no branch "${wanted}"`
  const names = (found.length > 1 ? found : all).slice(0, 10).map(({name}) => name)
  throw new PgbranchError('PARENT_NOT_FOUND', `The ${service} project has ${problem}.`, {
    suggestions: [
      names.length > 0
        ? `Set parent_branch in the backend's section to one of its branches, such as: ${names.join(', ')}`
        : `Create its first branch in ${service} itself.`,
    ],
  })
}
