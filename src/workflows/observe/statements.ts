const KEPT = 10
const LONGEST_TEXT = 2000

export interface Statement {
  sql: string
  duration_ms: number
}

/** Only for text that is masked already: a rule might not know a value by its first half. */
export function shortened(sql: string): string {
  return sql.length > LONGEST_TEXT ? `${sql.slice(0, LONGEST_TEXT)}…` : sql
}

/** The slowest of any number of statements, slowest first. */
export class SlowestStatements {
  readonly list: Statement[] = []

  /** `text` is asked for only if the statement is among them. */
  add(duration: number, text: () => string): void {
    if (duration <= (this.list[KEPT - 1]?.duration_ms ?? -1)) return
    this.list.push({sql: shortened(text()), duration_ms: Math.round(duration * 1000) / 1000})
    this.list.sort((a, b) => b.duration_ms - a.duration_ms).splice(KEPT)
  }
}
