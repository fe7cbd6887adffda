// Each call runs the workflow of the command with the same name, and answers with that command's JSON.
import * as v from 'valibot'
import {UsageError} from '../../support/errors.ts'
import {deleteBranch} from '../../workflows/branches/delete.ts'
import {describeBranch, listBranches} from '../../workflows/branches/describe.ts'
import {findBranch} from '../../workflows/branches/find.ts'
import {parseLease, protectBranch} from '../../workflows/branches/protect.ts'
import {resetBranch} from '../../workflows/branches/reset.ts'
import type {Database} from '../../workflows/database.ts'
import {createSnapshot} from '../../workflows/snapshots/create.ts'
import {deleteSnapshot} from '../../workflows/snapshots/delete.ts'
import {describeSnapshot, listSnapshots} from '../../workflows/snapshots/describe.ts'
import {restoreSnapshot} from '../../workflows/snapshots/restore.ts'
import type {ServerContext} from '../context.ts'
import type {Creator} from '../creator.ts'
import {type Handler, json, type Request, type Routes} from './request.ts'

const text = v.optional(v.string())
const lease = v.pipe(v.union([v.boolean(), v.number(), v.string()]), v.transform(String))

export function apiRoutes(context: ServerContext, creator: Creator): Routes {
  const call =
    (work: (database: Database, request: Request) => unknown, status?: number): Handler =>
    async (request) =>
      json(await work(await context.openAfterGit(), request), status)

  return {
    '/api/branches': {
      GET: call(listBranches),
      POST: call((database, request) => create(creator, database, request), 201),
    },
    '/api/branches/{name}': {
      GET: call((database, {name}) => describeBranch(database, findBranch(database, name))),
      DELETE: call(async (database, {name, flag}) => {
        await deleteBranch(database, name, {force: flag('force'), purge: flag('purge')})
        return {status: 'ok', deleted: name}
      }),
    },
    '/api/branches/{name}/reset': {
      POST: call(async (database, {name, flag}) => {
        const {branch} = await resetBranch(database, name, {force: flag('force'), purge: flag('purge')})
        return {status: 'ok', reset: branch.name}
      }),
    },
    '/api/branches/{name}/protect': {
      POST: call(async (database, {name, body}) => {
        const wanted = await body({protected: v.optional(lease, true)})
        return describeBranch(database, await protectBranch(database, name, parseLease(wanted.protected)))
      }),
    },
    '/api/snapshots': {
      GET: call(listSnapshots),
      POST: call(async (database, {body}) => {
        const snapshot = await createSnapshot(database, await body({name: text, branch: text}))
        return describeSnapshot(database.catalog.read(), snapshot)
      }, 201),
    },
    '/api/snapshots/{name}': {DELETE: call((database, {name}) => deleteSnapshot(database, name))},
    '/api/snapshots/{name}/restore': {
      POST: call(async (database, {name, body, flag}) =>
        restoreSnapshot(database, name, {...(await body({branch: text})), purge: flag('purge')}),
      ),
    },
  }
}

async function create(creator: Creator, database: Database, {body}: Request): Promise<unknown> {
  const wanted = await body({
    name: v.string(),
    from: text,
    snapshot: text,
    gitref: text,
    protected: v.optional(lease, false),
  })
  const {name, from: branch, snapshot, gitref} = wanted
  if ([branch, snapshot, gitref].filter((origin) => origin !== undefined).length > 1) {
    throw new UsageError('A branch can be made from only one source.', {
      suggestions: ['Give only one of "from", "snapshot" and "gitref".'],
    })
  }
  const from = snapshot === undefined ? (branch === undefined ? undefined : {branch}) : {snapshot}
  return describeBranch(
    database,
    await creator.create(database, name, {from, gitref, lease: parseLease(wanted.protected)}),
  )
}
