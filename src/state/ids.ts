import {closeSync, openSync, readSync} from 'node:fs'

/** Twelve random hex digits. They come straight from the kernel: loading `node:crypto` would slow every checkout. */
export function randomId(): string {
  const bytes = Buffer.alloc(6)
  const fd = openSync('/dev/urandom', 'r')
  try {
    readSync(fd, bytes)
  } finally {
    closeSync(fd)
  }
  return bytes.toString('hex')
}

/** Sixteen hex digits that stand for any text in a file name or an identifier (FNV-1a; not for secrets). */
export function shortHash(text: string): string {
  let hash = 0xcbf29ce484222325n
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n)
  return hash.toString(16).padStart(16, '0')
}
