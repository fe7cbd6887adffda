import type {SpawnOptions} from 'node:child_process'

export interface ProgramResult {
  /** 127 when the program could not be started. */
  exitCode: number
  stdout: string
  /** Both streams, for an error message. */
  output: string
}

/** Runs a program to its end. For the paths on which execa's import time would show. */
export async function runProgram(file: string, args: string[], options: SpawnOptions = {}): Promise<ProgramResult> {
  const {spawn} = await import('node:child_process')
  return new Promise((resolve) => {
    const child = spawn(file, args, {stdio: ['ignore', 'pipe', 'pipe'], ...options})
    let stdout = ''
    let stderr = ''
    child.stdout?.setEncoding('utf8').on('data', (text: string) => {
      stdout += text
    })
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      stderr += text
    })
    child.on('error', (error) => resolve({exitCode: 127, stdout: '', output: error.message}))
    child.on('close', (code) => resolve({exitCode: code ?? 1, stdout, output: `${stdout}${stderr}`.trim()}))
  })
}
