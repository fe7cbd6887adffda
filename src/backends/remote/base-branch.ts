import {PgbranchError} from '../../support/errors.ts'
import type {BackendContext} from '../backend.ts'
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

export async function confirmAdoption({reporter}: BackendContext, base: ListedBranch, force: boolean): Promise<void> {
  const risk = `With use_default_branch, main is "${base.name}" itself: checking out main runs your post-commands on it.`
  if (force || (await reporter.prompt?.confirm(`${risk} Continue?`, false))) return
  throw new PgbranchError('CONFIRMATION_REQUIRED', risk, {
    suggestions: [
      'If that is what you want, add --force.',
      'Otherwise remove the setting, and main becomes a child of it.',
    ],
  })
}
