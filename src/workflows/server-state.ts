// What other commands need to know of `pgbranch serve`.
import {join} from 'node:path'
import * as v from 'valibot'
import {type Connection, connectionUrl} from '../postgres/connection.ts'
import {tryAcquire} from '../state/lock.ts'
import {readRecord, writeRecord} from '../state/record.ts'
import {type ListenAddress, parseListenAddress} from '../support/listen-address.ts'
import {mainBranch} from './branches/find.ts'
import type {Database} from './database.ts'

/** In a user name, it comes between the `@` and a worktree's id. No Git branch has a colon in its name. */
export const WORKTREE_PREFIX = 'worktree:'

const ProxyRecord = v.object({
  /** `server.listen` at the time. Once that is edited, it counts again. */
  configured: v.string(),
  actual: v.object({host: v.string(), port: v.number()}),
  pid: v.optional(v.number()),
})

const LOOPBACK_OF_WILDCARD: Record<string, string> = {'0.0.0.0': '127.0.0.1', '::': '::1'}

/** A running server holds it. */
export function serverLock({catalog}: Database): string {
  return catalog.lockFile('server')
}

export function isServed(database: Database): boolean {
  const lock = tryAcquire(serverLock(database), {shared: true})
  lock?.release()
  return !lock
}

/** So that `{proxy_url}` also follows `serve --listen`. */
export function recordProxyAddress({folder, project}: Database, actual: ListenAddress): void {
  writeRecord(join(folder, 'proxy.json'), {configured: project.config.server.listen, actual, pid: process.pid})
}

/** The process that last listened. It is for messages only, and means nothing unless a server holds the lock. */
export function lastServerPid({folder}: Database): number | undefined {
  return readProxyRecord(folder)?.pid
}

function readProxyRecord(folder: string): v.InferOutput<typeof ProxyRecord> | undefined {
  return readRecord(join(folder, 'proxy.json'), ProxyRecord, {disposable: true})
}

export function proxyAddress({folder, project}: Database): ListenAddress | undefined {
  const {listen} = project.config.server
  const record = readProxyRecord(folder)
  return record?.configured === listen ? record.actual : parseListenAddress(listen)
}

/** The URL that follows one worktree. It is the same on every branch, so a checkout leaves the env file alone. */
export function proxyUrl(database: Database, worktreeId: string, {user, password}: Connection): string {
  const {host = '', port = 0} = proxyAddress(database) ?? {}
  return connectionUrl({
    host: LOOPBACK_OF_WILDCARD[host] ?? host,
    port,
    database: mainBranch(database.catalog.read()).address.database,
    user: `${user}@${WORKTREE_PREFIX}${worktreeId}`,
    password,
  })
}
