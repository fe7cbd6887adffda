import {Args, Flags} from '@oclif/core'
import {UsageError} from '../support/errors.ts'
import {parseDuration} from '../support/units.ts'

/** Left to itself, oclif takes a missing argument from standard input, which belongs to a dump or a shell loop. */
export const textArg = Args.custom<string>({ignoreStdin: true})

export const optionalBranchArg = textArg({description: "The branch. By default, this worktree's current one."})

export const forceFlag = Flags.boolean({char: 'f', description: 'Go ahead without asking.'})

export const purgeFlag = Flags.boolean({
  description: 'Remove the old data at once, so that `undo` cannot bring it back.',
})

/** A span of time such as `30d`, as milliseconds. */
export const durationFlag = Flags.custom<number>({
  async parse(text) {
    const duration = parseDuration(text)
    if (duration !== undefined) return duration
    throw new UsageError(`"${text}" is not a duration.`, {
      suggestions: ['Write a number and a unit: 500ms, 90s, 15m, 12h, 30d or 2w.'],
    })
  },
})

export const seedFlags = {
  from: Flags.string({
    description: 'A dump, a URL or a backup to fill main from; - for standard input.',
    helpValue: '<source>',
    async parse(source) {
      // The title replaces our arguments in the list of processes, where a password would show for the whole load.
      if (/:\/\/.*(:.*@|password=)/.test(source)) process.title = 'pgbranch'
      return source
    },
  }),
  'keep-going': Flags.boolean({description: 'Load the rest of a dump when a statement fails, and list the failures.'}),
  'target-time': Flags.string({
    description: 'Recover a pgBackRest or WAL-G backup up to this time.',
    helpValue: '<time>',
  }),
}

/** An amount of disk such as `10G`, as bytes. */
export const sizeFlag = Flags.custom<number>({
  async parse(text) {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([MGT])(?:I?B)?$/.exec(text.trim().toUpperCase()) ?? []
    if (amount) return Math.round(Number(amount) * 1024 ** (2 + 'MGT'.indexOf(unit)))
    throw new UsageError(`"${text}" is not a size.`, {suggestions: ['Write a number and a unit: 512M, 10G or 1T.']})
  },
})
