import {findRepository} from '../../git/repository.ts'
import {askGit} from '../../git/run.ts'
import {type Check, failedCheck} from '../../support/check.ts'
import {type Reporter, silentReporter} from '../../support/reporter.ts'
import {databaseEntries, openDatabase} from '../database.ts'
import {openProject, openWorkspace, type Project} from '../project.ts'
import {envFileChecks} from './env-files.ts'
import {currentBranchCheck, mainBranchCheck} from './git-branch.ts'
import {hooksCheck, stepsCheck, trustCheck} from './set-up.ts'

/** Every check, up to the first failure that the later ones rest on. */
export async function examine(cwd: string, reporter: Reporter, only?: string): Promise<Check[]> {
  const checks: Check[] = []
  let stage = 'git'
  try {
    const repository = findRepository(cwd)
    checks.push({name: stage, available: true, detail: `${askGit(repository, ['--version'])}, in ${repository.root}`})

    stage = 'config'
    const workspace = await openWorkspace(cwd, silentReporter)
    const {file, localFile, warnings} = workspace
    const files = [file ?? 'No .pgbranch.yml here', localFile].filter(Boolean).join(', ')
    const fix = warnings.length > 0 ? 'Correct or remove the unknown keys. They are ignored.' : undefined
    checks.push({name: stage, available: true, detail: [files, ...warnings].join('\n'), fix})

    stage = 'project'
    const project = await openProject({...workspace, reporter})
    checks.push(hooksCheck(project), await trustCheck(project), ...stepsCheck(project))
    const names = only === undefined ? databaseEntries(project).map(({name}) => name) : [only]
    for (const name of names.length > 0 ? names : [undefined]) {
      const own = await databaseChecks(project, name, cwd)
      checks.push(...own.map((check) => (names.length > 1 ? {...check, name: `${name}: ${check.name}`} : check)))
    }
  } catch (error) {
    checks.push(failedCheck(stage, error))
  }
  return checks
}

async function databaseChecks(project: Project, name: string | undefined, cwd: string): Promise<Check[]> {
  const checks: Check[] = []
  try {
    const database = await openDatabase(project, name)
    checks.push(...(await database.backend.diagnose()))
    checks.push(...mainBranchCheck(database), ...(await currentBranchCheck(database)), ...envFileChecks(database, cwd))
  } catch (error) {
    checks.push(failedCheck('database', error))
  }
  return checks
}
