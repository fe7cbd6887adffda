// The entry point of `pgbranch git-hook`. It is bundled apart from the other commands, so that a checkout loads no oclif.
import {hookReporter, reportHook, reportHookError} from './ui/hook-report.ts'
import {runHook} from './workflows/checkout/hook.ts'

const reporter = hookReporter()

// It always exits with 0, since the status of post-checkout becomes Git's own.
runHook({cwd: process.cwd(), args: process.argv.slice(3), reporter}).then(
  (result) => reportHook(result, reporter),
  (error: unknown) => reportHookError(error, reporter),
)
