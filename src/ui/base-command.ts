import {Command, Flags, type Interfaces} from '@oclif/core'
import {PgbranchError} from '../support/errors.ts'
import {type Database, openDatabase, openDatabases} from '../workflows/database.ts'
import {openProject, openWorkspace, type Project, type Workspace} from '../workflows/project.ts'
import {commandReporter} from './command-reporter.ts'
import {forDatabase} from './failure.ts'
import type {TerminalReporter} from './terminal-reporter.ts'

/** A command parses, calls one workflow and prints. What `run` returns is its `--json` output. */
export abstract class BaseCommand extends Command {
  static override enableJsonFlag = true

  static override baseFlags = {
    database: Flags.string({
      char: 'd',
      description: 'Which of several databases to use.',
      helpGroup: 'GLOBAL',
      helpValue: '<name>',
    }),
    'non-interactive': Flags.boolean({description: 'Fail rather than ask a question.', helpGroup: 'GLOBAL'}),
  }

  #globals: {database?: string; 'non-interactive'?: boolean} = {}
  #reporter: TerminalReporter | undefined

  /** Valid once `parse` has run. */
  protected get reporter(): TerminalReporter {
    this.#reporter ??= commandReporter({json: this.jsonEnabled(), nonInteractive: this.#globals['non-interactive']})
    return this.#reporter
  }

  protected override async parse<
    F extends Interfaces.OutputFlags<Interfaces.FlagInput>,
    B extends Interfaces.OutputFlags<Interfaces.FlagInput>,
    A extends Interfaces.OutputArgs<Interfaces.ArgInput>,
  >(options?: Interfaces.Input<F, B, A>, argv?: string[]): Promise<Interfaces.ParserOutput<F, B, A>> {
    const parsed = await super.parse(options, argv)
    this.#globals = {database: parsed.flags.database, 'non-interactive': parsed.flags['non-interactive']}
    return parsed
  }

  protected openWorkspace(): Promise<Workspace> {
    return openWorkspace(process.cwd(), this.reporter)
  }

  protected async openProject(): Promise<Project> {
    return openProject(await this.openWorkspace())
  }

  /** The one that `--database` names, or the default. */
  protected async openDatabase(): Promise<Database> {
    return openDatabase(await this.openProject(), this.#globals.database)
  }

  /** The one that `--database` names, or all. */
  protected async openDatabases(): Promise<Database[]> {
    return openDatabases(await this.openProject(), this.#globals.database)
  }

  override log(message = ''): void {
    this.#reporter?.clear()
    if (!this.jsonEnabled()) process.stdout.write(`${message}\n`)
  }

  protected override logJson(value: unknown): void {
    process.stdout.write(`${JSON.stringify(value, null, 2)}\n`)
  }

  /** The entry point reports every failure, also those from before a command was found. */
  protected override async catch(error: Error): Promise<never> {
    if (!(error instanceof PgbranchError)) throw error
    throw Object.assign(error, {suggestions: error.suggestions.map((step) => this.forDatabase(step))})
  }

  /** Gives the commands in a piece of advice this command's `--database`. */
  protected forDatabase(advice: string): string {
    return forDatabase(advice, this.#globals.database)
  }

  protected override async finally(): Promise<void> {
    this.#reporter?.clear()
  }
}
