import {Flags} from '@oclif/core'
import {BaseCommand} from '../ui/base-command.ts'
import {hookReporter, reportHook, reportHookError} from '../ui/hook-report.ts'
import {type HookResult, runHook} from '../workflows/checkout/hook.ts'

interface HookJson {
  status: 'ok'
  databases: {name: string; action: string; branch: string}[]
}

/** Git's own calls have no flags, and take the quicker way through src/hook.ts. */
export default class GitHook extends BaseCommand {
  static override hidden = true
  static override strict = false
  static override summary = 'Bring the databases in step with Git. The hooks call this.'
  static override description = "It takes a hook's name and arguments. Without them, it acts as after a checkout."
  static override examples = ['<%= config.bin %> git-hook', '<%= config.bin %> git-hook post-merge 0']
  // The Rust tool's hook passes these.
  static override flags = {worktree: Flags.boolean({hidden: true}), 'main-worktree-dir': Flags.string({hidden: true})}

  async run(): Promise<HookJson | undefined> {
    const {argv, flags} = await this.parse(GitHook)
    const reporter = hookReporter()
    const args = flags.worktree ? ['post-checkout', '0'] : argv.map(String)
    const running = runHook({cwd: process.cwd(), args, database: flags.database, reporter})
    if (this.jsonEnabled()) return toJson(await running)
    await running.then(
      (result) => reportHook(result, reporter),
      (error: unknown) => reportHookError(error, reporter),
    )
    return undefined
  }
}

function toJson(result: HookResult): HookJson {
  const databases = result.databases.map(({name, outcome}) => {
    if (outcome.action === 'failed') throw outcome.error
    return {name, action: outcome.action, branch: outcome.branch.name}
  })
  return {status: 'ok', databases}
}
