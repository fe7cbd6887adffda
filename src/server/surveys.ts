// What the server last saw inside each copy. It is stored, as passwords must be checked while a branch is stopped, and
// sessions may come and go while no server runs.
import {join} from 'node:path'
import {isDeepStrictEqual} from 'node:util'
import * as v from 'valibot'
import type {Survey} from '../backends/backend.ts'
import {branchWithId, keptCopies} from '../state/catalog.ts'
import type {BranchRecord} from '../state/catalog-schema.ts'
import {readRecord, writeRecord} from '../state/record.ts'
import {errorMessage} from '../support/errors.ts'
import type {Database} from '../workflows/database.ts'
import {frontingOf} from './context.ts'

const Seen = v.object({verifiers: v.record(v.string(), v.string()), sessionCount: v.optional(v.number())})
type Seen = v.InferOutput<typeof Seen>

const Surveys = v.object({copies: v.record(v.string(), Seen)})

/** A running branch's verifiers as they are now. For a stopped one, as last seen in it or in its nearest ancestor. */
export async function verifiersOf(database: Database, branch: BranchRecord): Promise<Record<string, string>> {
  const survey = await surveyOf(database, branch)
  const seen = readSurveys(database)[branch.copy]
  if (survey) store(database, branch, {...seen, verifiers: survey.verifiers})
  const known = survey ?? seen
  if (known) return known.verifiers
  const catalog = database.catalog.read()
  const [ancestor] = branch.ancestors.flatMap(({id}) => branchWithId(catalog, id) ?? [])
  return ancestor ? verifiersOf(database, ancestor) : {}
}

/** Gives the branches that have a session, or had one that `lastUse` cannot know of, and records that as a use. */
export async function noteUse(database: Database, branches: BranchRecord[]): Promise<BranchRecord[]> {
  const before = readSurveys(database)
  const changed = new Map<BranchRecord, Seen>()
  const used: BranchRecord[] = []
  for (const branch of branches) {
    const survey = await surveyOf(database, branch).catch((error: unknown) => {
      // It may have refused us because it is full of sessions.
      database.project.reporter.warn(
        `"${branch.name}" counts as in use, since it cannot be asked: ${errorMessage(error)}`,
      )
      used.push(branch)
    })
    if (!survey) continue
    const {verifiers, sessionCount, hasSessions} = survey
    if (hasSessions || (sessionCount ?? 0) !== (before[branch.copy]?.sessionCount ?? 0)) used.push(branch)
    changed.set(branch, {verifiers, sessionCount})
  }
  // The use first, so that a kill in between cannot lose it.
  if (used.length > 0) {
    const lastUsedAt = new Date().toISOString()
    await database.catalog.update((catalog) => {
      for (const {id} of used) Object.assign(branchWithId(catalog, id) ?? {}, {lastUsedAt})
    })
  }
  for (const [branch, seen] of changed) store(database, branch, seen)
  return used
}

/** A server that is going down drops the session, and is seen as stopped at the second try. */
async function surveyOf(database: Database, {copy}: BranchRecord): Promise<Survey | undefined> {
  const fronting = await frontingOf(database)
  return fronting.survey(copy).catch(() => fronting.survey(copy))
}

function readSurveys({folder}: Database): Record<string, Seen> {
  return readRecord(join(folder, 'surveys.json'), Surveys, {disposable: true})?.copies ?? {}
}

function store(database: Database, {copy}: BranchRecord, seen: Seen): void {
  const copies = readSurveys(database)
  if (isDeepStrictEqual({sessionCount: undefined, ...copies[copy]}, {sessionCount: undefined, ...seen})) return
  const kept = [...keptCopies(database.catalog.read())].map((id) => [id, id === copy ? seen : copies[id]])
  writeRecord(join(database.folder, 'surveys.json'), {copies: Object.fromEntries(kept)})
}
