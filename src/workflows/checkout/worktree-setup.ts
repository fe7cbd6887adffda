import {checkedOutBranch} from '../../git/branches.ts'
import type {BranchRecord} from '../../state/catalog-schema.ts'
import {PgbranchError} from '../../support/errors.ts'
import type {Database} from '../database.ts'
import {followGit} from './follow.ts'
import {copyWorktreeFiles} from './worktree-files.ts'

/** What the hook does for a new worktree. As the user asked for it, it switches also where a checkout would not. */
export async function setUpWorktree(database: Database): Promise<{branch: BranchRecord; copied: string[]}> {
  const {project} = database
  const gitBranch = checkedOutBranch(project.repository)
  if (gitBranch === undefined) {
    throw new PgbranchError('DETACHED_HEAD', 'This worktree has no Git branch checked out.', {
      suggestions: ['Check one out, or name the branch to use: pgbranch switch <branch>'],
    })
  }
  const copied = copyWorktreeFiles(project)
  const git = {...project.config.git, auto_create_on_branch: true, auto_switch_on_branch: true}
  const asked = {...database, project: {...project, config: {...project.config, git}}}
  const outcome = await followGit(asked, gitBranch, 'checkout')
  if (outcome.action === 'borrowed') project.reporter.notice(`"${gitBranch}" borrows main, as ${outcome.reason}.`)
  return {branch: outcome.branch, copied}
}
