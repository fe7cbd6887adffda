import {readVerifiers} from '../../postgres/verifiers.ts'
import type {Fronting} from '../backend.ts'
import type {Servers} from './servers.ts'
import {hasUserSessions} from './sessions.ts'

export function localFronting(servers: Servers): Fronting {
  const {user, password} = servers.setup
  return {
    owner: async () => ({user, password}),
    async survey(copy) {
      const [server] = await servers.runtime.observe([servers.cluster(copy)])
      if (!server?.ready) return undefined
      return servers.administer(copy, server.port, async (session) => ({
        verifiers: await readVerifiers(session),
        hasSessions: await hasUserSessions(session),
      }))
    },
    disk() {
      const {free, total} = servers.storage.space()
      return {freeBytes: free, totalBytes: total}
    },
  }
}
