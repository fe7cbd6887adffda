/** Entries of an archive's table of contents, as lines of `pg_restore --list`, that are restored together. */
export interface Step {
  /** `direct`: by pg_restore itself, in parallel. `script`: as SQL, through the loader and its rules. */
  route: 'direct' | 'script'
  entries: string[]
}

const ENTRY = /^\d+; \d+ \d+ (.*)/
const BULK = /^(TABLE DATA|SEQUENCE SET|BLOBS|LARGE OBJECTS|INDEX|CONSTRAINT|FK CONSTRAINT) /
/** Nothing depends on these, and pg_restore itself keeps several of them for last. */
const LAST = /^(ACL|DEFAULT ACL|COMMENT|SECURITY LABEL|STATISTICS DATA|EVENT TRIGGER|MATERIALIZED VIEW DATA) /

/** Keeps the archive's own order, which respects every dependency, and cuts it where the route changes. */
export function planRestore(list: string): Step[] {
  const steps: Step[] = []
  const last: string[] = []
  for (const line of list.split('\n')) {
    const [, description] = ENTRY.exec(line) ?? []
    if (description === undefined) continue
    const route = BULK.test(description) ? 'direct' : 'script'
    const current = steps.at(-1)
    if (LAST.test(description)) last.push(line)
    else if (current?.route === route) current.entries.push(line)
    else steps.push({route, entries: [line]})
  }
  return last.length > 0 ? [...steps, {route: 'script', entries: last}] : steps
}

export function extensionsListed(list: string): string[] {
  return [...list.matchAll(/^\d+; \d+ \d+ EXTENSION - (\S+)/gm)].flatMap(([, name]) => name ?? [])
}

/** The oldest pg_restore that reads an archive, from the format version in its header. */
export function restoreMajorFor(head: Buffer): number {
  const minor = head[head.indexOf('PGDMP') + 6] ?? 0
  return minor <= 13 ? 0 : ({14: 12, 15: 16, 16: 17}[minor] ?? 19)
}
