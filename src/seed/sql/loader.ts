import type {DatabaseError} from 'pg'
import {withClient} from '../../postgres/client.ts'
import {quoteIdentifier} from '../../postgres/quote.ts'
import {errorCode, errorMessage, PgbranchError} from '../../support/errors.ts'
import {type Load, SEED_SESSION} from '../load.ts'
import {parseCommand} from './commands.ts'
import {describeFailure} from './describe-failure.ts'
import {frozenIfPossible} from './freeze.ts'
import {DumpMarkers} from './markers.ts'
import {headOf} from './names.ts'
import {type Outcome, Pipeline} from './pipeline.ts'
import {cutShort, type ReaderOptions, type ScriptItem, ScriptReader, type Statement} from './reader.ts'
import {judgeFailure, judgeStatement, type Situation, type Verdict} from './rules.ts'

export interface Script extends ReaderOptions {
  chunks: AsyncIterable<Buffer>
  /** pg_restore wrote it from an archive, so its line numbers would mean nothing to the user. */
  isGenerated?: boolean
}

/** Runs a psql script against the target. */
export async function loadScript(script: Script, load: Load): Promise<void> {
  const loader = new ScriptLoader(script, load, await Pipeline.open(load.target.connection))
  try {
    await loader.run()
  } finally {
    await loader.close()
  }
}

/** The statements that a failure may be mended in, and that a savepoint does not change the meaning of. */
const MENDABLE = /^(alter|comment|create|drop|grant|revoke|set(?! transaction))\b/i
const TRANSACTION_CONTROL =
  /^(abort|begin|commit|end|prepare transaction|release|rollback|savepoint|set transaction|start)\b/i
const MOST_REMEDIES = 100

class ScriptLoader {
  readonly #script: Script
  readonly #load: Load
  readonly #markers = new DumpMarkers()
  #pipeline: Pipeline
  #database: string
  /** On a shared server, the one database of the dump that the target stands in for. */
  #standsInFor: string | undefined

  constructor(script: Script, load: Load, pipeline: Pipeline) {
    this.#script = script
    this.#load = load
    this.#pipeline = pipeline
    this.#database = load.target.connection.database
  }

  async run(): Promise<void> {
    const reader = new ScriptReader(this.#script)
    for await (const chunk of this.#script.chunks) {
      await this.#handleAll(reader.read(chunk))
      await this.#pipeline.flush()
      this.#load.failures.throwIfFatal()
    }
    await this.#handleAll(reader.end())
    await this.#settle()
    this.#markers.checkComplete(this.#script.name)
    this.#checkCommitted()
  }

  close(): Promise<void> {
    return this.#pipeline.close()
  }

  async #handleAll(items: Iterable<ScriptItem>): Promise<void> {
    for (const item of items) {
      if (item.kind === 'rows') this.#pipeline.sendRows(item.bytes)
      else if (item.kind === 'end-of-rows') await this.#endCopy()
      else if (item.kind === 'comment') this.#noteComment(item.text, item.line)
      else if (!('sql' in item)) await this.#runCommand(item.text, item.line)
      else if (item.kind === 'copy') await this.#beginCopy(item)
      else if (isInsert(item.sql) && !this.#mustSaveTransaction)
        this.#pipeline.send(item.sql, {onError: (error) => this.#fail(item, error)})
      else await this.#runStatement(item)
    }
  }

  /** Otherwise one failure would roll back all of the script's own transaction, and `--keep-going` load none of it. */
  get #mustSaveTransaction(): boolean {
    return this.#load.failures.keepGoing && this.#pipeline.inTransaction
  }

  async #beginCopy(copy: Statement): Promise<void> {
    await this.#settle()
    if (this.#mustSaveTransaction) await this.#pipeline.run('SAVEPOINT pgbranch')
    const sql = await frozenIfPossible(copy.sql, this.#pipeline)
    this.#pipeline.send(sql, {hasRows: true, onError: (error) => this.#fail(copy, error)})
  }

  async #endCopy(): Promise<void> {
    this.#pipeline.endRows()
    if (!this.#mustSaveTransaction) return
    // The release is refused when the COPY has failed.
    if (await this.#pipeline.run('RELEASE pgbranch')) await this.#pipeline.run('ROLLBACK TO pgbranch; RELEASE pgbranch')
  }

  async #settle(): Promise<void> {
    await this.#pipeline.settle()
    this.#load.failures.throwIfFatal()
  }

  #fail(statement: Statement, error: DatabaseError): void {
    this.#load.failures.add(describeFailure(this.#script, statement, error))
  }

  #noteComment(text: string, line: number): void {
    this.#markers.note(text)
    if (this.#markers.inClusterDump && !this.#load.target.ownsCluster) throw this.#severalDatabases(line)
  }

  async #runStatement(statement: Statement): Promise<void> {
    await this.#settle()
    const {target, isSuperuser, leftOut, reporter} = this.#load
    const situation: Situation = {
      ownsCluster: target.ownsCluster,
      isSuperuser,
      user: target.connection.user,
      database: this.#database,
      isUnicode: this.#script.isUnicode ?? false,
      isPgDump: this.#markers.inDump || this.#markers.inClusterDump,
    }
    let {sql} = statement
    let error: Outcome
    let verdict: Verdict | undefined = judgeStatement(headOf(sql), situation)
    for (let remedies = 0; remedies < MOST_REMEDIES; remedies++) {
      if (verdict?.action === 'refuse') throw this.#refusal(statement.line, verdict.reason)
      if (verdict?.action === 'skip') {
        if (verdict.leftOut) leftOut.add(verdict.leftOut)
        return
      }
      if (verdict?.action === 'create-role' && !(await this.#createRole(verdict.role))) break
      if (verdict?.action === 'replace') {
        sql = Buffer.from(verdict.sql)
        if (verdict.warning) reporter.warn(verdict.warning)
      }
      error = await this.#attempt(sql)
      verdict = error && judgeFailure(headOf(sql), error, situation)
      if (!verdict) break
    }
    if (error) this.#fail(statement, error)
  }

  /** Inside the script's own transaction, a failure that can be mended must not abort it. */
  async #attempt(sql: Buffer): Promise<Outcome> {
    const pipeline = this.#pipeline
    const head = headOf(sql)
    const isGuarded = this.#mustSaveTransaction ? !TRANSACTION_CONTROL.test(head) : MENDABLE.test(head)
    if (!pipeline.inTransaction || !isGuarded) return pipeline.run(sql)
    await pipeline.run('SAVEPOINT pgbranch')
    const error = await pipeline.run(sql)
    await pipeline.run(`${error ? 'ROLLBACK TO pgbranch;' : ''} RELEASE pgbranch`)
    return error
  }

  /** Runs in a session of its own, since the script's may have taken on a role that has fewer rights. */
  #administer(sql: string): Promise<unknown> {
    return withClient(this.#load.target.connection, (client) => client.query(sql), SEED_SESSION)
  }

  async #createRole(role: string): Promise<boolean> {
    const sql = `CREATE ROLE ${quoteIdentifier(role)} NOLOGIN`
    // The script's session comes first: in a transaction it may not notice what another has done.
    if (!(await this.#attempt(Buffer.from(sql)))) return true
    return this.#administer(sql).then(
      () => true,
      () => false, // The statement's own error, which names the role, is the one to report.
    )
  }

  async #runCommand(text: string, line: number): Promise<void> {
    await this.#settle()
    const command = parseCommand(text)
    if (command.action === 'refuse') throw this.#refusal(line, `pgbranch does not run the psql command ${command.name}`)
    if (command.action === 'run') await this.#runStatement({kind: 'statement', sql: Buffer.from(command.sql), line})
    if (command.action === 'connect') await this.#connect(command.database, line)
  }

  async #connect(database: string | undefined, line: number): Promise<void> {
    this.#checkCommitted()
    const {connection, ownsCluster} = this.#load.target
    if (ownsCluster) this.#database = database ?? this.#database
    else if (database !== undefined && database !== 'postgres' && database !== 'template1') {
      this.#standsInFor ??= database
      if (this.#standsInFor !== database) throw this.#severalDatabases(line)
    }
    const open = (): Promise<Pipeline> => Pipeline.open({...connection, database: this.#database})
    await this.#pipeline.close()
    this.#pipeline = await open().catch(async (error) => {
      if (errorCode(error) !== '3D000') throw this.#refusal(line, errorMessage(error))
      await this.#administer(`CREATE DATABASE ${quoteIdentifier(this.#database)} TEMPLATE template0`)
      return open()
    })
  }

  #checkCommitted(): void {
    if (!this.#pipeline.inTransaction) return
    throw cutShort(this.#script.name, 'inside a transaction', 'If the file is whole, add the COMMIT that it lacks.')
  }

  #refusal(line: number, reason: string): PgbranchError {
    return new PgbranchError('SEED_REFUSED', `${this.#script.name}:${line}: ${reason}.`, {
      suggestions: ['Remove the line, or load the file with psql and seed from a pg_dump of the result.'],
    })
  }

  #severalDatabases(line: number): PgbranchError {
    const problem = `${this.#script.name}:${line}: the dump is of several databases, and this backend branches one.`
    return new PgbranchError('SEED_SEVERAL_DATABASES', problem, {
      suggestions: ['Dump the one database with pg_dump, or use the local backend, which branches a whole server.'],
    })
  }
}

function isInsert(sql: Buffer): boolean {
  return sql.toString('latin1', 0, 6).toUpperCase() === 'INSERT'
}
