// PostgreSQL's CSV log. Fields stay as they were written, since it tells an empty text ("") from none.

/** Yields each record's fields. One that the input ends in the middle of is left out. */
export async function* csvRecords(chunks: AsyncIterable<string> | Iterable<string>): AsyncGenerator<string[]> {
  let fields: string[] = []
  let field = ''
  let isQuoted = false
  for await (const chunk of chunks) {
    let start = 0
    for (const {0: mark, index} of chunk.matchAll(/[",\n]/g)) {
      // A doubled quote closes the field and opens it again.
      if (mark === '"') isQuoted = !isQuoted
      if (mark === '"' || isQuoted) continue
      fields.push(field + chunk.slice(start, index))
      field = ''
      start = index + 1
      if (mark === '\n') {
        yield fields
        fields = []
      }
    }
    field += chunk.slice(start)
  }
}

export function unquoted(field = ''): string {
  return field.startsWith('"') ? field.slice(1, -1).replaceAll('""', '"') : field
}

export function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`
}
