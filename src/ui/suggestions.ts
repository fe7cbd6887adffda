import type {Command} from '@oclif/core'
import type {NameKind} from '../workflows/names.ts'
import {withCommandFirst} from './command-line.ts'

type Flag = Command.Flag.Cached

/** What may stand in the last of `words`: fixed words, or a kind of name that the project knows. */
export function expectedAt(words: string[], commands: Command.Loadable[]): string[] | NameKind {
  const before = words.slice(0, -1)
  if (before.includes('--')) return []
  if (['-d', '--database'].includes(before.at(-1) ?? '')) return 'database'
  const typed = withCommandFirst(before)
  const paths = commands.filter(({hidden}) => !hidden).map((command) => ({command, path: command.id.split(':')}))
  const match = paths.findLast(({path}) => path.every((word, index) => word === typed[index]))
  if (!match) {
    const under = paths.filter(({path}) => typed.every((word, index) => word === path[index]))
    return [...new Set(under.flatMap(({path}) => path[typed.length] ?? []))]
  }

  const {command, path} = match
  const flags = Object.values(command.flags).filter(({hidden}) => !hidden)
  const optionNamed = (word: string | undefined): Flag | undefined =>
    flags.find(({type, name, char}) => type === 'option' && (word === `--${name}` || word === `-${char}`))
  const option = optionNamed(before.at(-1))
  if (option?.type === 'option')
    return option.options ? [...option.options] : kindOf(`${option.name} ${option.helpValue}`)
  if (words.at(-1)?.startsWith('-')) return flags.map(({name}) => `--${name}`)

  const rest = typed.slice(path.length)
  const position = rest.filter((word, index) => !word.startsWith('-') && !optionNamed(rest[index - 1])).length
  const argument = Object.values(command.args)[position]
  if (!argument) return []
  if (argument.options) return [...argument.options]
  if (command.id === 'switch') return 'any branch'
  if (command.id === 'create') return 'Git branch'
  if (command.id === 'diff') return 'branch'
  return kindOf(/^snapshot:(restore|delete)$/.test(command.id) ? 'snapshot' : argument.name)
}

function kindOf(label: string): NameKind | [] {
  return (['snapshot', 'branch'] as const).find((kind) => label.includes(kind)) ?? []
}
