import {isEmptyDatabase} from '../../postgres/emptiness.ts'
import type {Seed} from '../../postgres/seed-target.ts'
import type {CopyId} from '../../state/catalog-schema.ts'
import {notEmpty} from '../seeding.ts'
import {type Copies, commentOn, type Listed, renaming, templateFlag} from './copies.ts'
import type {Server} from './server.ts'
import {type Closing, runAlone} from './sessions.ts'

/** Makes a main of our own, under its shelf name. */
export async function makeMain(server: Server, copies: Copies, copy: CopyId, seed: Seed | undefined): Promise<void> {
  await server.session((client) => copies.createEmpty(client, copy))
  if (seed) await load(server, copies, copy, seed)
}

/**
 * Seeds an empty template that the user made. The data goes into a copy, which then takes the template's place and comment
 * in one transaction, so a load that fails leaves the template as it was.
 */
export async function seedTemplate(
  server: Server,
  copies: Copies,
  {template, copy, seed, closing}: {template: Listed; copy: CopyId; seed: Seed; closing: Closing},
): Promise<void> {
  await server.session((client) => copies.createFrom(client, template.name, copy, closing))
  await load(server, copies, copy, seed)
  await server.session(async (client, {login}) => {
    // The application may have run its migrations meanwhile.
    if (!(await isEmptyDatabase({...login, database: template.name}))) throw notEmpty(template.name)
    const shelf = copies.shelfName(copy)
    const swap = [
      renaming(template.name, `${shelf}-old`),
      renaming(shelf, template.name),
      renaming(`${shelf}-old`, shelf),
      commentOn(template.name, template.comment),
      templateFlag(template.name, template.isTemplate),
    ]
    await runAlone(server, client, swap.join(';'), {database: template.name, closing})
    await copies.drop(client, shelf)
  })
}

async function load(server: Server, copies: Copies, copy: CopyId, seed: Seed): Promise<void> {
  const connection = await server.connectionTo(copies.shelfName(copy))
  await seed.load({connection, ownsCluster: false})
  // A script may have set a comment of its own.
  await server.session((client) => copies.mark(client, copy))
}
