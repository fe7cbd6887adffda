import {readVerifiers} from '../../postgres/verifiers.ts'
import type {Fronting} from '../backend.ts'
import type {Copies} from './copies.ts'
import type {Server} from './server.ts'

// Before version 14 there is no count of sessions. Transactions include autovacuum's, which errs towards keeping.
const SESSIONS = `
  SELECT coalesce(to_jsonb(stats) ->> 'sessions', xact_commit::text)::float8 AS "sessionCount",
         EXISTS (SELECT FROM pg_stat_activity WHERE datid = stats.datid AND usesysid IS NOT NULL) AS "hasSessions"
  FROM pg_stat_database stats WHERE datname = $1`

export function templateFronting(server: Server, copies: Copies): Fronting {
  return {
    owner: () => server.session(async (_, {login: {user, password}}) => ({user, password})),
    survey: (copy) =>
      server.session(async (client) => {
        const found = await copies.find(client, copy)
        const {rows} = await client.query(SESSIONS, [found?.name])
        return {verifiers: await readVerifiers(client), hasSessions: false, ...rows[0]}
      }),
  }
}
