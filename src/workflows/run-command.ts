import {type ChildProcess, spawn} from 'node:child_process'
import {constants} from 'node:os'
import {isatty} from 'node:tty'
import {type Connection, connectionEnvironment} from '../postgres/connection.ts'
import {errorCode, PgbranchError} from '../support/errors.ts'
import {connectBranch} from './branches/connect.ts'
import {withThrowaway} from './branches/throwaway.ts'
import type {Database} from './database.ts'

export interface UserCommand {
  program: string
  args: string[]
  /** The file descriptor for its standard output. */
  stdout: number
}

/** Runs a command against a branch, or against a throwaway clone of it, and gives its exit code. */
export async function runOnBranch(
  database: Database,
  command: UserCommand,
  {branch, temp}: {branch?: string; temp?: boolean},
): Promise<number> {
  const run = (connection: Connection): Promise<number> => {
    database.project.reporter.yieldOutput()
    return runAgainst(connection, command)
  }
  return temp ? withThrowaway(database, {branch}, run) : run((await connectBranch(database, branch)).connection)
}

/** We outlive the command, so that what was made for it can be removed. */
export async function runAgainst(connection: Connection, {program, args, stdout}: UserCommand): Promise<number> {
  let child: ChildProcess | undefined
  const forward = (signal: NodeJS.Signals): void => {
    // A terminal sends Ctrl-C to the command itself, and a second one would cut its own clean-up short.
    if (signal !== 'SIGINT' || !isatty(0)) child?.kill(signal)
  }
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
  // Before the command starts, or an early signal would end us and leave it running.
  for (const signal of signals) process.on(signal, forward)
  try {
    return await new Promise((resolve, reject) => {
      child = spawn(program, args, {env: connectionEnvironment(connection, process.env), stdio: [0, stdout, 2]})
      child.on('error', (error) => reject(cannotRun(program, error)))
      child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']))
    })
  } finally {
    for (const signal of signals) process.off(signal, forward)
  }
}

function cannotRun(program: string, cause: Error): PgbranchError {
  const reason = errorCode(cause) === 'ENOENT' ? 'there is no such program' : cause.message
  return new PgbranchError('COMMAND_NOT_RUN', `Cannot run "${program}": ${reason}.`, {
    suggestions: ["For pipes or variables, name a shell after --, as in: sh -c '<command>'"],
    cause,
  })
}
