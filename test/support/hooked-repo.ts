import {afterAll, beforeEach} from 'vitest'
import {createRepo} from './repo.ts'

/** Keeps DATABASE_URL and BRANCH current in `.env`, and logs each run of a shell step to `steps.log`. */
export const LOGGING_CONFIG = `worktree: {copy_files: [.env, secrets]}
post_commands:
  - {action: replace, file: .env, pattern: "DATABASE_URL=.*", replacement: "DATABASE_URL={db_url}", create_if_missing: true}
  - {action: replace, file: .env, pattern: "BRANCH=.*", replacement: "BRANCH={branch_name}", create_if_missing: true}
  - printf '%s\\n' {branch_name} >> steps.log
`

/** A repository with hooks that a file's tests share. Each test starts on main, with an empty log. */
export async function useHookedRepo() {
  const files = {
    '.pgbranch.yml': LOGGING_CONFIG,
    '.gitignore': '.env\nsteps.log\nsecrets\n.pgbranch.local.yml\n',
    'app/file': 'a\n',
  }
  const repo = await createRepo({files, hooks: true})
  const helpers = {
    ...repo,
    /** Git with no hook, for arranging. */
    quietGit: (...args) => repo.git('-c', 'core.hooksPath=/dev/null', ...args),
    async quietCommit(changes) {
      for (const [file, content] of Object.entries(changes)) repo.write(file, content)
      await repo.git('add', '--force', ...Object.keys(changes))
      await helpers.quietGit('commit', '--message', 'Change')
    },
    /** What the hook printed. */
    checkout: async (...args) => (await repo.git('checkout', '--quiet', ...args)).stderr,
    envBranch: () => /^BRANCH=(['"]?)(.*)\1$/m.exec(repo.read('.env'))[2],
    /** The branches for which a shell step ran since the last call. */
    takeSteps() {
      const steps = repo.read('steps.log').split('\n').filter(Boolean)
      repo.write('steps.log', '')
      return steps
    },
    branchNames: async () => (await repo.json('list')).map(({name}) => name),
  }
  beforeEach(async () => {
    repo.write('.pgbranch.local.yml', '')
    await (helpers.envBranch() === 'main' ? helpers.quietGit : repo.git)('checkout', '--force', 'main')
    helpers.takeSteps()
  })
  afterAll(() => repo[Symbol.asyncDispose]())
  return helpers
}
