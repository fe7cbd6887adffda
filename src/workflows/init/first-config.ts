import {statSync} from 'node:fs'
import {join} from 'node:path'
import {stringify} from 'yaml'
import type {SetUpResult} from '../../backends/backend.ts'
import {LOCAL_FILE, PROJECT_FILE} from '../../config/files.ts'
import {trackedBehind} from '../../git/repository.ts'
import {writeUserFile} from '../../state/user-file.ts'
import {mainBranch} from '../branches/find.ts'
import type {Database} from '../database.ts'

/** Writes a `.pgbranch.yml` that is fit to commit: it holds no secret, and no path of this machine. */
export function writeFirstConfig({project, entry, catalog}: Database, result: SetUpResult): void {
  const {repository, folder, reporter} = project
  const usual = join(folder, '.env')
  // Python's virtual environments often have this name.
  const isFolder = statSync(usual, {throwIfNoEntry: false})?.isDirectory()
  const envFile = isFolder || trackedBehind(repository, usual) ? '.env.local' : '.env'
  const sections = [
    {git: {main_branch: mainBranch(catalog.read()).name}},
    {backends: [{name: entry.name, type: entry.type, [entry.type]: result.settings}]},
    ...(result.database ? [{database: result.database}] : []),
    {worktree: {copy_files: [envFile]}},
  ]
  const text = `# Settings of pgbranch. Commit this file, and keep your own overrides in ${LOCAL_FILE}.
${sections.map((section) => stringify(section)).join('\n')}
# These run whenever a branch becomes current. After a change, run \`pgbranch trust\`.
post_commands:
  - action: replace
    file: ${envFile}
    pattern: "DATABASE_URL=.*"
    replacement: "DATABASE_URL={db_url}"
    create_if_missing: true
  # - npm run migrate
`
  writeUserFile(join(folder, PROJECT_FILE), text, 0o644)
  reporter.notice(`Wrote ${PROJECT_FILE}, which keeps DATABASE_URL current in ${envFile}.`)
}
