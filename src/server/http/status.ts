// The pages that need no token.
import {readFile} from 'node:fs/promises'
import {packagePath} from '../../support/package-root.ts'
import {lastUse} from '../../workflows/branches/describe.ts'
import {mainBranch} from '../../workflows/branches/find.ts'
import type {ProxyApi, Remote} from '../channel.ts'
import type {ServerContext} from '../context.ts'
import type {Metrics} from '../metrics.ts'
import {json, type Routes} from './request.ts'

export function statusRoutes(context: ServerContext, proxy: Remote<ProxyApi>, metrics: Metrics): Routes {
  return {
    '/healthz': {
      async GET() {
        const database = await context.open()
        await Promise.all([proxy.stats(), database.backend.inspect([mainBranch(database.catalog.read()).copy])])
        return json({status: 'ok'})
      },
    },
    '/branches': {
      async GET() {
        const database = await context.open()
        const {branches} = database.catalog.read()
        return json(Object.fromEntries(branches.map((branch) => [branch.name, lastUse(database, branch)])))
      },
    },
    '/metrics': {GET: async () => metrics.scrape(context, await proxy.stats())},
    '/openapi.yaml': {
      GET: async () => ({type: 'application/yaml', text: await readFile(packagePath('api', 'openapi.yaml'), 'utf8')}),
    },
  }
}
