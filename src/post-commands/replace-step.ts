import {existsSync, mkdirSync, readFileSync, statSync} from 'node:fs'
import {basename, dirname, join, resolve} from 'node:path'
import type {ReplaceStep} from '../config/schema.ts'
import {writeFileAtomically} from '../state/atomic-file.ts'
import {makePrivateFolder} from '../state/home.ts'
import {shortHash} from '../state/ids.ts'
import {writeUserFile} from '../state/user-file.ts'
import {PgbranchError} from '../support/errors.ts'
import {decodeText, encodeText, PLAIN_UTF8, type TextFormat} from '../support/text-file.ts'
import {MEGABYTE} from '../support/units.ts'
import type {StepContext} from './context.ts'
import {isDotenvFile} from './dotenv.ts'
import {replaceInText} from './replace.ts'
import {fillTemplate, fillText, type Part} from './template.ts'

const MAX_BYTES = 16 * MEGABYTE

/** Gives the file's name when it changed. An unchanged file is not written, as that would restart watchers. */
export function runReplaceStep(step: ReplaceStep, context: StepContext): string | undefined {
  const name = fillText(step.file, context)
  const file = resolve(context.folder, name)
  const before = readForEdit(file, step)
  const {text, format} = before ? decodeText(before) : {text: '', format: PLAIN_UTF8}
  const edited = replaceInText(text, {
    pattern: inFormat(fillTemplate(step.pattern, context), format),
    replacement: inFormat(fillTemplate(step.replacement, context), format),
    isDotenv: isDotenvFile(file),
    append: step.create_if_missing,
  })
  if (edited === undefined) {
    context.reporter.warn(`Nothing in ${name} matches ${step.pattern}. To add it, set create_if_missing: true.`)
  }
  if (edited === undefined || edited === text) return undefined
  keepOriginal(file, before, context)
  mkdirSync(dirname(file), {recursive: true})
  writeUserFile(file, encodeText(edited, format))
  return name
}

function readForEdit(file: string, step: ReplaceStep): Buffer | undefined {
  const refuse = (problem: string, suggestion: string): never => {
    throw new PgbranchError('POST_COMMAND_FAILED', `${file} ${problem}.`, {suggestions: [suggestion]})
  }
  const stats = statSync(file, {throwIfNoEntry: false})
  if (!stats && step.create_if_missing) return undefined
  if (!stats) return refuse('does not exist', 'Create it, or give the post-command "create_if_missing: true".')
  if (!stats.isFile()) refuse('is not a file', 'Correct the "file" of the post-command.')
  if (stats.size > MAX_BYTES) refuse('is larger than the limit of 16 MB', 'Edit it with a shell command instead.')
  return readFileSync(file)
}

/** A file in an unknown code page is edited byte by byte, and what we add to it is UTF-8. */
function inFormat(parts: Part[], {encoding}: TextFormat): Part[] {
  return encoding === 'latin1'
    ? parts.map((part) => ({...part, text: Buffer.from(part.text).toString('latin1')}))
    : parts
}

function keepOriginal(file: string, content: Buffer | undefined, {originalsFolder, reporter}: StepContext): void {
  // The folder is made also for a new file, whose later versions are ours and not worth keeping.
  const folder = join(originalsFolder, shortHash(file))
  if (existsSync(folder)) return
  makePrivateFolder(folder)
  if (!content) return
  const original = join(folder, basename(file))
  writeFileAtomically(original, content)
  reporter.notice(`The original ${basename(file)} is kept at ${original}`)
}
