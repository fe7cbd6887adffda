import {existsSync} from 'node:fs'
import {delimiter, join} from 'node:path'
import {isRoot} from '../../../../state/home.ts'
import {PgbranchError} from '../../../../support/errors.ts'
import {type ProgramResult, runProgram} from '../../../../support/program.ts'
import {shellQuote} from '../../../../support/shell-quote.ts'
import {currentUser} from '../../server-user.ts'

export interface ZfsPlace {
  dataset: string
  mountpoint: string
}

/** A full path, as sudoers needs. The sbin folders are not on an ordinary user's PATH. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin', '/usr/local/sbin']
  return folders.map((folder) => join(folder, name)).find((file) => file.startsWith('/') && existsSync(file))
}

/**
 * Every privileged command that the storage runs, for the database `id`. The sudoers rule is made from this same
 * table, so the two cannot drift apart.
 */
export function zfsCommands({dataset, mountpoint}: ZfsPlace, id: string) {
  const zfs = findProgram('zfs') ?? 'zfs'
  const parent = `${dataset}/pgbranch-${id}`
  const {uid, gid} = currentUser()
  return {
    describe: () => [zfs, 'list', '-H', '-o', 'mountpoint', dataset],
    createParent: () => [zfs, 'create', '-o', 'recordsize=8k', parent],
    destroyParent: () => [zfs, 'destroy', '-r', parent],
    list: () => [zfs, 'list', '-H', '-r', '-t', 'all', '-o', 'name,origin', parent],
    create: (name: string) => [zfs, 'create', `${parent}/${name}`],
    own: (name: string) => [
      findProgram('chown') ?? 'chown',
      '-h',
      `${uid}:${gid}`,
      join(mountpoint, `pgbranch-${id}`, name),
    ],
    snapshot: (name: string, snapshot: string) => [zfs, 'snapshot', `${parent}/${name}@${snapshot}`],
    clone: (name: string, target: string) => [zfs, 'clone', `${parent}/${name}@${target}`, `${parent}/${target}`],
    promote: (name: string) => [zfs, 'promote', `${parent}/${name}`],
    destroy: (name: string) => [zfs, 'destroy', '-r', `${parent}/${name}`],
    destroySnapshot: (name: string, snapshot: string) => [zfs, 'destroy', `${parent}/${name}@${snapshot}`],
  } satisfies Record<string, (...names: string[]) => string[]>
}
export type ZfsCommands = ReturnType<typeof zfsCommands>

/** It spells each id digit by digit: a `*` in sudoers would also match further arguments, such as another dataset. */
export function sudoersRule(place: ZfsPlace): string {
  const anyId = '[0-9a-f]'.repeat(12)
  const commands = Object.values(zfsCommands(place, anyId)).map((command) =>
    command(anyId, anyId)
      .map((word) => word.replace(/[,:=\\ ]/g, '\\$&'))
      .join(' '),
  )
  return `#${currentUser().uid} ALL=(root) NOPASSWD: \\\n  ${commands.join(', \\\n  ')}\n`
}

/** Linux cannot delegate mounting, so an ordinary user goes through sudo. With -n, it never waits for a password. */
export function tryPrivileged([program = '', ...args]: string[]): Promise<ProgramResult> {
  const options = {cwd: '/', env: {PATH: process.env.PATH, LC_ALL: 'C'}}
  return isRoot() ? runProgram(program, args, options) : runProgram('sudo', ['-n', program, ...args], options)
}

export function describeFailure(command: string[], {output}: ProgramResult): string {
  return `\`${command.map(shellQuote).join(' ')}\` failed: ${output}`
}

/** The advice names the pool, since a plain `setup-zfs` would make a new one and print the rule for that. */
export function zfsFailure(command: string[], result: ProgramResult, dataset: string): PgbranchError {
  const [pool = dataset] = dataset.split('/')
  const setUp = `pgbranch setup-zfs --pool-name ${shellQuote(pool)}`
  const variable = dataset === pool ? '' : `PGBRANCH_ZFS_DATASET=${shellQuote(dataset)} `
  const step = /^sudo:|ENOENT/.test(result.output)
    ? `Install the sudoers rule that \`${variable}${setUp}\` prints.`
    : `Check the pool with \`zpool status\`. If pgbranch made it, \`${setUp}\` imports it after a reboot.`
  return new PgbranchError('ZFS_FAILED', describeFailure(command, result), {suggestions: [step]})
}
