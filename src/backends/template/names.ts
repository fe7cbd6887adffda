import type {Config} from '../../config/schema.ts'
import type {CopyId} from '../../state/catalog-schema.ts'
import {shortHash} from '../../state/ids.ts'

/** PostgreSQL cuts a longer name without an error. */
export const LONGEST_NAME = 63

export interface Naming {
  prefix: string
  strategy: Config['behavior']['naming_strategy']
}

/**
 * The names that a branch's database may take, best first. The last depends on `salt`, for when another project on
 * the server has the other two.
 */
export function candidateNames(branch: string, {prefix, strategy}: Naming, salt: string): string[] {
  const stem = branch.toLowerCase().replace(/[^a-z0-9_$]+/g, '_')
  const parts = {prefix: [prefix, stem], suffix: [stem, prefix], replace: [stem]}[strategy]
  const plain = parts.filter(Boolean).join('_')
  const hashed = [branch, `${salt} ${branch}`].map((text) => {
    const tail = `_${shortHash(text).slice(-8)}`
    const ending = strategy === 'suffix' && prefix ? `${tail}_${cut(prefix, 40)}` : tail
    return cut(strategy === 'suffix' ? stem : plain, LONGEST_NAME - Buffer.byteLength(ending)) + ending
  })
  return Buffer.byteLength(plain) <= LONGEST_NAME ? [plain, ...hashed] : hashed
}

/** Where a copy is while it is built or shelved. No branch's name can come out like this, as it holds a hyphen. */
export function shelfName(projectId: string, copy: CopyId): string {
  return `pgbranch-${projectId}-${copy}`
}

function cut(text: string, bytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read)
}
