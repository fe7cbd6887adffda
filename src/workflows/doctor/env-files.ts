import {existsSync, readFileSync, statSync} from 'node:fs'
import {basename, dirname, join, relative, resolve} from 'node:path'
import type {ReplaceStep} from '../../config/schema.ts'
import {isIgnored, trackedBehind} from '../../git/repository.ts'
import {isDotenvFile, readKey} from '../../post-commands/dotenv.ts'
import {lacksPort, MISSING_PORT} from '../../post-commands/missing-port.ts'
import {keyOfPattern} from '../../post-commands/replace.ts'
import {stepsOf} from '../../post-commands/run.ts'
import {encodeUrlPart} from '../../postgres/connection.ts'
import type {Check} from '../../support/check.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {decodeText} from '../../support/text-file.ts'
import {currentBranch} from '../branches/find.ts'
import type {Database} from '../database.ts'
import {isServed} from '../server-state.ts'
import {switchCommand} from './git-branch.ts'

/** Whether the application is pointed at the current branch, and whether a password could get committed. */
export function envFileChecks(database: Database, cwd: string): Check[] {
  const steps = stepsOf(database.project.config, database).filter(({condition}) => condition.kind !== 'never')
  const checks = steps.flatMap((step) =>
    step.action === 'replace' && !step.file.includes('{') ? fileCheck(database, step, cwd) : [],
  )
  const {address} = currentBranch(database, database.catalog.read())
  if (address.port !== undefined && lacksPort(steps)) {
    checks.push({name: 'post-commands', available: false, detail: MISSING_PORT.problem, fix: MISSING_PORT.fix})
  }
  if (JSON.stringify(steps).includes('{proxy_url}') && !isServed(database)) {
    const detail = 'The post-commands use {proxy_url}, and no server is running'
    checks.push({name: 'post-commands', available: false, detail, fix: 'pgbranch serve'})
  }
  return [...new Map(checks.map((check) => [check.detail, check])).values()]
}

function fileCheck(database: Database, step: ReplaceStep, cwd: string): Check | [] {
  const {repository, folder} = database.project
  const file = resolve(folder, step.file)
  const failure = (problem: string, fix: string): Check => ({
    name: 'env file',
    available: false,
    detail: `${step.file} ${problem}`,
    fix,
  })
  const typed = (path: string): string => shellQuote(relative(cwd, path))
  const ignore = (path: string): string =>
    `echo ${shellQuote(basename(path))} >> ${typed(join(dirname(path), '.gitignore'))}`
  if (statSync(file, {throwIfNoEntry: false})?.isDirectory()) {
    return failure('is a folder', 'Give its post-command another "file", such as .env.local.')
  }
  const tracked = trackedBehind(repository, file)
  if (tracked) {
    const problem = 'is tracked by Git: a password could be committed, and its changes can block the next checkout'
    const link = tracked === file ? '' : `leads to ${relative(folder, tracked)}, which `
    return failure(link + problem, `git rm --cached ${typed(tracked)} && ${ignore(tracked)}`)
  }

  const branch = currentBranch(database, database.catalog.read())
  const switchAgain = switchCommand(database, branch.name)
  if (!existsSync(file)) {
    if (step.condition.kind !== 'always') return []
    return failure(
      'does not exist',
      step.create_if_missing ? switchAgain : 'Give its post-command "create_if_missing: true".',
    )
  }
  if (file.startsWith(`${repository.root}/`) && !isIgnored(repository, file)) {
    return failure('is not ignored by Git, so a password could be committed', ignore(file))
  }

  const {text} = decodeText(readFileSync(file))
  const key = isDotenvFile(file) ? keyOfPattern(step.pattern) : undefined
  const written = key ? (readKey(text, key) ?? '') : text
  const {port, database: name} = branch.address
  const lacksItsPort = /\{db_(url|port)\}/.test(step.replacement) && port !== undefined && !written.includes(`${port}`)
  const lacksItsName =
    /\{db_(url|name)\}/.test(step.replacement) && ![name, encodeUrlPart(name)].some((form) => written.includes(form))
  if (step.condition.kind === 'always' && (lacksItsPort || lacksItsName)) {
    return failure(`does not point at the current branch, "${branch.name}"`, switchAgain)
  }
  return {name: 'env file', available: true, detail: `${step.file} is kept out of Git, and follows the current branch`}
}
