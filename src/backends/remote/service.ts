import type {Connection} from '../../postgres/connection.ts'
import type {CopyStatus} from '../backend.ts'

/** A branch as its service knows it. */
export interface RemoteBranch {
  id: string
  name: string
}

export interface ListedBranch extends RemoteBranch {
  /** Absent for a root, and where the service cannot be trusted to tell. */
  parentId?: string
  /** What other branches are made from unless they say otherwise. It is often production. */
  isDefault: boolean
}

/** The calls in which Neon, DBLab and Xata differ. Each returns once the service has finished the work. */
export interface Service {
  /** Every branch of the project, ours or not. */
  list(): Promise<ListedBranch[]>
  /** Makes a branch with the present data of `parent` and gives its id. `gitBranch` is for people who look at it. */
  create(name: string, parent: RemoteBranch & {ours: boolean}, gitBranch: string | undefined): Promise<string>
  /** Starts it if need be. `undefined`: it no longer exists. */
  open(branch: RemoteBranch): Promise<Connection | undefined>
  inspect(branches: RemoteBranch[]): Promise<CopyStatus[]>
  /** The caller has made sure that it is ours and that it has no children. */
  delete(branch: RemoteBranch): Promise<void>

  /** For a service whose list does not show them all. */
  hasHiddenChildren?(branch: RemoteBranch, all: ListedBranch[]): Promise<boolean>
  /** `nameHolder` gives the name for a branch that the service makes to keep the children of the old data. */
  reset?(branch: RemoteBranch, source: RemoteBranch, nameHolder: () => string): Promise<void>
  stop?(branch: RemoteBranch): Promise<void>
}
