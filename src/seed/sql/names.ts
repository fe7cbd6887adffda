/** The source of a pattern for one identifier, quoted or not. */
export const NAME = String.raw`(?:"(?:[^"]|"")+"|[\w$\u0080-\uffff]+)`

/** The name that an identifier stands for. PostgreSQL folds only ASCII letters. */
export function nameOf(identifier: string): string {
  if (identifier.startsWith('"')) return identifier.slice(1, -1).replaceAll('""', '"')
  return identifier.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
}

/** The start of a statement as text, with each run of blanks and comments made one space. */
export function headOf(sql: Buffer): string {
  return sql
    .toString('utf8', 0, 8192)
    .replace(/("[^"]*"|'[^']*')|(?:\s|--.*|\/\*[\s\S]*?\*\/)+/g, (_, quoted?: string) => quoted ?? ' ')
}

/** A case-insensitive pattern that is anchored at the start of a statement's head. */
export function starting(parts: TemplateStringsArray, ...values: string[]): RegExp {
  return new RegExp(`^(?:${String.raw(parts, ...values)})`, 'is')
}
