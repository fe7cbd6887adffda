import {findClientTool, type ToolRequest} from '../../postgres/client-tools.ts'
import type {ClientTool, ToolResult} from '../../postgres/seed-target.ts'
import {passwordOf, type SourceServer} from './server-url.ts'

/** The machine's own copy comes first: an image's does not see the user's sockets, certificates or service file. */
export async function findSourceTool(request: ToolRequest): Promise<ClientTool> {
  const own = await findClientTool({...request, provider: undefined}).catch(() => undefined)
  return own && own.major <= (request.targetMajor ?? own.major) ? own : findClientTool(request)
}

export async function runOnSource(
  tool: ClientTool,
  {url, env, connection}: SourceServer,
  args: string[],
  paths: string[],
): Promise<ToolResult> {
  // A tool in a container cannot read ~/.pgpass.
  const password = connection && (await passwordOf(connection))
  return tool.run([...args, '--no-password', `--dbname=${url}`], {
    env: {...env, ...(password && {PGPASSWORD: password})},
    paths,
    reachesSource: true,
  })
}
