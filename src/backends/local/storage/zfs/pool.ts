import {existsSync, rmSync, truncateSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import * as v from 'valibot'
import {isRoot, makePassableFolder, pgbranchHome} from '../../../../state/home.ts'
import {readRecord, writeRecord} from '../../../../state/record.ts'
import {PgbranchError, UsageError} from '../../../../support/errors.ts'
import {type ProgramResult, runProgram} from '../../../../support/program.ts'
import type {Reporter} from '../../../../support/reporter.ts'
import {shellQuote} from '../../../../support/shell-quote.ts'
import {GIGABYTE, MEGABYTE} from '../../../../support/units.ts'
import {describeFailure, findProgram, sudoersRule} from './commands.ts'

export const DEFAULT_POOL = {name: 'pgbranch', size: 10 * GIGABYTE}
const SMALLEST_POOL = 128 * MEGABYTE

/** The pool that new databases use. */
const PoolRecord = v.object({pool: v.string()})

const poolFolder = (): string => join(pgbranchHome(), 'zfs')
const recordFile = (): string => join(poolFolder(), 'pool.json')

export function ownPool(): string | undefined {
  return readRecord(recordFile(), PoolRecord)?.pool
}

export interface PoolSetup {
  pool: string
  /** What the user must know and do next. */
  instructions: string
}

/** Makes a pool on a sparse file, or imports the one that it made before. */
export async function setUpPool({name, size}: typeof DEFAULT_POOL, reporter: Reporter): Promise<PoolSetup> {
  const zpool = findZpool(name, size)
  const [image, mountpoint] = [join(poolFolder(), `${name}.img`), join(poolFolder(), name)]
  const privileged = (args: string[]): Promise<ProgramResult> => announceAndRun([zpool, ...args], reporter)
  const must = async (args: string[]): Promise<void> => {
    const result = await privileged(args)
    if (result.exitCode !== 0) throw poolFailure([zpool, ...args], result)
  }

  const status = await privileged(['status', name])
  if (status.exitCode !== 0 && !status.output.includes('no such pool'))
    throw poolFailure([zpool, 'status', name], status)
  if (status.exitCode === 0 && !status.stdout.includes(image)) throw await foreignPool(name, reporter)
  if (status.exitCode !== 0 && existsSync(image)) await must(['import', '-d', poolFolder(), name])
  else if (status.exitCode !== 0) {
    for (const folder of [pgbranchHome(), poolFolder()]) makePassableFolder(folder)
    const offersLz4 = (await privileged(['upgrade', '-v'])).stdout.includes('lz4')
    const properties = ['recordsize=8k', 'atime=off', ...(offersLz4 ? ['compression=lz4'] : [])]
    writeFileSync(image, '', {flag: 'wx', mode: 0o600})
    truncateSync(image, size)
    await must(['create', '-m', mountpoint, ...properties.flatMap((text) => ['-O', text]), name, image]).catch(
      (error) => {
        rmSync(image)
        throw error
      },
    )
  }
  writeRecord(recordFile(), {pool: name})

  const afterReboot = `After a reboot, bring it back with \`pgbranch setup-zfs --pool-name ${name}\`, which runs:\n  zpool import -d ${shellQuote(poolFolder())} ${name}`
  return {pool: name, instructions: isRoot() ? afterReboot : `${afterReboot}\n${sudoersAdvice(name, mountpoint)}`}
}

function sudoersAdvice(dataset: string, mountpoint: string): string {
  return `Only root can mount a dataset. Allow just these commands with \`sudo visudo -f /etc/sudoers.d/pgbranch\`:\n${sudoersRule({dataset, mountpoint})}`
}

function findZpool(name: string, size: number): string {
  if (!/^[A-Za-z][\w.-]*$/.test(name) || size < SMALLEST_POOL) {
    throw new UsageError('A pool needs a name of letters, digits, "_", "." and "-", and at least 128 MB.', {
      suggestions: ['For example: pgbranch setup-zfs --pool-name pgbranch --size 10G'],
    })
  }
  const zpool = findProgram('zpool')
  if (zpool) return zpool
  throw new PgbranchError('TOOL_MISSING', 'ZFS is not installed.', {
    suggestions: ['On Debian or Ubuntu: sudo apt install zfsutils-linux'],
  })
}

/** sudo may ask for a password only where the user can be asked anything. */
function announceAndRun(command: string[], reporter: Reporter): Promise<ProgramResult> {
  const [program = '', ...args] = isRoot() ? command : ['sudo', ...(reporter.prompt ? [] : ['-n']), ...command]
  reporter.notice(`$ ${[program, ...args].map(shellQuote).join(' ')}`)
  reporter.yieldOutput()
  return runProgram(program, args, {cwd: '/', env: {...process.env, LC_ALL: 'C'}})
}

function poolFailure(command: string[], result: ProgramResult): PgbranchError {
  return new PgbranchError('ZFS_FAILED', describeFailure(command, result), {
    suggestions: [
      'Run it on a terminal, where sudo can ask for your password, and check that ZFS works: sudo zpool status',
    ],
  })
}

async function foreignPool(name: string, reporter: Reporter): Promise<PgbranchError> {
  const dataset = process.env.PGBRANCH_ZFS_DATASET || name
  const suggestions = [
    'Choose another name with --pool-name.',
    `Or use it as it is: PGBRANCH_ZFS_DATASET=${dataset} pgbranch init`,
  ]
  if (!isRoot()) {
    const {stdout} = await announceAndRun(
      [findProgram('zfs') ?? 'zfs', 'list', '-H', '-o', 'mountpoint', dataset],
      reporter,
    )
    if (stdout.startsWith('/')) suggestions.push(sudoersAdvice(dataset, stdout.trim()))
  }
  return new PgbranchError('POOL_EXISTS', `A pool named "${name}" exists, and pgbranch did not make it.`, {suggestions})
}
