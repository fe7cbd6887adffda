import {open} from 'node:fs/promises'
import {cutShort} from '../sql/reader.ts'

const BLOCK = 512

/** Walks from header to header up to the closing block. Given a tar file that is cut short, pg_restore never returns. */
export async function checkTarIsWhole(path: string, name: string): Promise<void> {
  const file = await open(path)
  try {
    const header = Buffer.alloc(BLOCK)
    for (let at = 0; Number.isSafeInteger(at); at += BLOCK * (1 + Math.ceil(memberSize(header) / BLOCK))) {
      if ((await file.read(header, 0, BLOCK, at)).bytesRead < BLOCK) break
      if (header[0] === 0) return
    }
    throw cutShort(name, 'before the end of its tar archive')
  } finally {
    await file.close()
  }
}

/** In octal, or from 8 GB on in binary. */
function memberSize(header: Buffer): number {
  if (header[124] === 0x80) return Number(header.readBigUInt64BE(128))
  return Math.abs(Number.parseInt(header.toString('latin1', 124, 136), 8))
}
