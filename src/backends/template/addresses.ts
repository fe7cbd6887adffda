import type {Client} from '../../postgres/client.ts'
import {branchWithId} from '../../state/catalog.ts'
import {errorCode, PgbranchError} from '../../support/errors.ts'
import type {BackendContext, Placement} from '../backend.ts'
import type {Copies} from './copies.ts'
import {candidateNames, LONGEST_NAME} from './names.ts'

/** The second is what the loser of a race for one name gets. */
const NAME_TAKEN = new Set<unknown>(['42P04', '23505'])

/** The name of main's database. */
export function templateName({config, entry}: BackendContext): string {
  const name = config.database.template_database ?? entry.name
  if (Buffer.byteLength(name) <= LONGEST_NAME) return name
  throw new PgbranchError('NAME_INVALID', `"${name}" is longer than the ${LONGEST_NAME} bytes of a database's name.`, {
    suggestions: ['Set database.template_database to a shorter name.'],
  })
}

/** Renames a shelved copy to its branch's address, or to the best name that is free, and gives that name. */
export async function unshelve(
  context: BackendContext,
  copies: Copies,
  client: Client,
  placement: Placement & {branch: string},
): Promise<string> {
  const names = namesFor(context, placement)
  for (const name of names) {
    try {
      await copies.rename(client, copies.shelfName(placement.copy), name)
      return name
    } catch (error) {
      // Another command that wants the same branch may have been first.
      const now = await copies.find(client, placement.copy)
      if (now?.ours && now.name !== copies.shelfName(placement.copy)) return now.name
      if (!NAME_TAKEN.has(errorCode(error))) throw error
    }
  }
  throw new PgbranchError('NAME_TAKEN', `A database that pgbranch did not make has the name "${names[0]}".`, {
    suggestions: ['Rename or drop that database, then run the command again.'],
  })
}

function namesFor(context: BackendContext, {copy, branch, address}: Placement & {branch: string}): string[] {
  const {database, behavior} = context.config
  const catalog = context.catalog.read()
  const main = branchWithId(catalog, catalog.main?.branchId)
  if (!main || main.name === branch) return [address?.database ?? templateName(context)]
  const naming = {prefix: database.database_prefix, strategy: behavior.naming_strategy}
  // A branch keeps its claim to a name while a reset has its database on the shelf.
  const claimed = catalog.branches.filter(({name}) => name !== branch).map((other) => other.address.database)
  const wanted = [...(address ? [address.database] : []), ...candidateNames(branch, naming, copy)]
  return [...new Set(wanted)].filter((name) => !claimed.includes(name))
}
