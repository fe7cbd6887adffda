const GLOBAL_SWITCHES = new Set(['--json', '--non-interactive'])

/** oclif wants the command first, so global flags that stand before it move behind it. */
export function withCommandFirst(argv: string[]): string[] {
  let count = 0
  for (let word = argv[0]; word !== undefined; word = argv[count]) {
    if (word === '-d' || word === '--database') count += 2
    else if (GLOBAL_SWITCHES.has(word) || /^(-d.|--database=)/.test(word)) count += 1
    else break
  }
  const [globals, rest] = [argv.slice(0, count), argv.slice(count)]
  const firstFlag = rest.findIndex((word) => word.startsWith('-'))
  const at = firstFlag === -1 ? rest.length : firstFlag
  return at === 0 ? rest : [...rest.slice(0, at), ...globals, ...rest.slice(at)]
}

/** The words that are meant for pgbranch, and not for a command that it runs. */
export function ownWords(argv: string[]): string[] {
  return argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv
}
