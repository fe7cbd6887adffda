/** Text that matches only itself, with or without the `u` flag. */
export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
}

/**
 * Compiles a user's regular expression, or gives `undefined` when it is not one. Besides JavaScript's syntax it reads
 * what patterns written for Rust use: leading flags as in `(?i)`, `(?P<name>...)`, `\A`, `\z` and `[[:alpha:]]`.
 */
export function compileRegex(pattern: string, baseFlags = ''): RegExp | undefined {
  const [prefix = '', inlineFlags = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? []
  const flags = [...new Set(baseFlags + inlineFlags)].join('')
  const source = pattern.slice(prefix.length).replace(/\\.|\(\?P<|\[:\w+:\]/gs, (token) => RUST_SYNTAX[token] ?? token)
  // Unicode mode knows `\p{L}`, but refuses harmless things such as `\-` and a lone brace.
  return tryCompile(source, `${flags}u`) ?? tryCompile(source, flags)
}

const RUST_SYNTAX: Record<string, string> = {
  '(?P<': '(?<',
  '\\A': '(?<![^])',
  '\\z': '(?![^])',
  '[:alnum:]': 'a-zA-Z0-9',
  '[:alpha:]': 'a-zA-Z',
  '[:blank:]': ' \\t',
  '[:digit:]': '0-9',
  '[:lower:]': 'a-z',
  '[:space:]': '\\s',
  '[:upper:]': 'A-Z',
  '[:word:]': '\\w',
  '[:xdigit:]': '0-9a-fA-F',
}

function tryCompile(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags)
  } catch {
    return undefined
  }
}
