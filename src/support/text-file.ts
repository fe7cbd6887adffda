import {isUtf8} from 'node:buffer'

/** How a file stores its text. `latin1` stands for any 8-bit code page: it keeps every byte as it is. */
export interface TextFormat {
  encoding: 'utf8' | 'utf16le' | 'utf16be' | 'latin1'
  byteOrderMark: boolean
}

export const PLAIN_UTF8: TextFormat = {encoding: 'utf8', byteOrderMark: false}

const MARK = '\uFEFF'

/** Decodes a file so that `encodeText` gives back the same bytes. */
export function decodeText(bytes: Buffer): {text: string; format: TextFormat} {
  const encoding = detectEncoding(bytes)
  const text = encoding === 'utf16be' ? Buffer.from(bytes).swap16().toString('utf16le') : bytes.toString(encoding)
  const byteOrderMark = text.startsWith(MARK)
  return {text: byteOrderMark ? text.slice(1) : text, format: {encoding, byteOrderMark}}
}

export function encodeText(text: string, {encoding, byteOrderMark}: TextFormat): Buffer {
  const marked = byteOrderMark ? MARK + text : text
  return encoding === 'utf16be' ? Buffer.from(marked, 'utf16le').swap16() : Buffer.from(marked, encoding)
}

function detectEncoding(bytes: Buffer): TextFormat['encoding'] {
  if (bytes.length >= 2 && bytes.length % 2 === 0) {
    // Without a mark, UTF-16 shows by the zero half of its first character, which in a settings file is ASCII.
    const [first, second] = bytes
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf16le'
    if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf16be'
  }
  return isUtf8(bytes) ? 'utf8' : 'latin1'
}
