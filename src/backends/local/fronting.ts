import {statfsSync} from 'node:fs'
import {readVerifiers} from '../../postgres/verifiers.ts'
import type {Fronting} from '../backend.ts'
import type {Servers} from './servers.ts'

const OTHERS = "SELECT FROM pg_stat_activity WHERE client_port IS NOT NULL AND application_name <> 'pgbranch' LIMIT 1"

export function localFronting(servers: Servers): Fronting {
  const {user, password, zfs, dataRoot} = servers.setup
  return {
    owner: async () => ({user, password}),
    async survey(copy) {
      const [server] = await servers.runtime.observe([servers.cluster(copy)])
      if (!server?.ready) return undefined
      return servers.administer(copy, server.port, async (session) => ({
        verifiers: await readVerifiers(session),
        hasSessions: (await session.query(OTHERS)).rows.length > 0,
      }))
    },
    disk() {
      const {bavail, blocks, bsize} = statfsSync(zfs?.mountpoint ?? dataRoot)
      return {freeBytes: bavail * bsize, totalBytes: blocks * bsize}
    },
  }
}
