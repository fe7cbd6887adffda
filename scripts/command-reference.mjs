// Writes the part of docs/commands.md below its marker from oclif's manifest. Run it with `npm run docs`.
import {readFileSync, writeFileSync} from 'node:fs'
import {fileURLToPath} from 'node:url'

const MARKER = '<!-- `npm run docs` writes the rest from the commands themselves. -->\n'
const pathOf = (file) => fileURLToPath(new URL(`../${file}`, import.meta.url))
const PAGE = pathOf('docs/commands.md')

const shown = (parts) => Object.values(parts).filter(({hidden, helpGroup}) => !hidden && helpGroup !== 'GLOBAL')

function flagName({name, char, type, helpValue, options}) {
  const value = type === 'boolean' ? '' : ` ${helpValue ?? options?.join('\\|') ?? '<value>'}`
  return `${char ? `-${char}, ` : ''}--${name}${value}`
}

function section({id, summary, description, args, flags, examples, strict}) {
  const argName = ({name, required}) => (required ? `<${name}>` : `[${name}]`)
  const rows = [
    ...shown(args).map((arg) => `| \`${argName(arg)}\` | ${arg.description} |`),
    ...shown(flags).map((flag) => `| \`${flagName(flag)}\` | ${flag.description} |`),
  ]
  const usage = [id.replace(':', ' '), ...shown(args).map(argName), ...(strict === false ? ['-- <command>'] : [])]
  return [
    `### \`${usage.join(' ')}\``,
    [summary, description].filter(Boolean).join(' '),
    rows.length > 0 && ['| Argument or flag | Meaning |', '| --- | --- |', ...rows].join('\n'),
    ['```sh', ...examples.map((example) => example.replaceAll('<%= config.bin %>', 'pgbranch')), '```'].join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n')
}

/** The page as it should be. */
export function commandReference() {
  const {commands} = JSON.parse(readFileSync(pathOf('oclif.manifest.json'), 'utf8'))
  const sections = shown(commands)
    .sort((a, b) => a.id.localeCompare(b.id, 'en'))
    .map(section)
  return `${readFileSync(PAGE, 'utf8').split(MARKER)[0]}${MARKER}\n${sections.join('\n\n')}\n`
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, commandReference())
