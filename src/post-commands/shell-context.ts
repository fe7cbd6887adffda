export type ShellContext = 'bare' | 'single' | 'double' | 'heredoc' | 'literal heredoc' | 'arithmetic' | 'comment'

interface Frame {
  context: ShellContext
  /** The text that ends it. For a here-document, a whole line. */
  closer: string
}

const HEREDOC = /^<<-?[ \t]*((?:'[^']*'|"[^"]*"|[^\s;&|<>()])+)/

/**
 * How the shell will read what comes after `script`. Values travel in variables, so a wrong answer for exotic
 * syntax misplaces a quote but runs nothing.
 */
export function contextAfter(script: string): ShellContext {
  const frames: Frame[] = []
  const pendingHeredocs: Frame[] = []
  let position = 0

  /** Reads one token, and gives its length. */
  function step(rest: string, {context, closer}: Frame): number {
    const open = (inner: ShellContext, opener: string, innerCloser: string): number => {
      frames.push({context: inner, closer: innerCloser})
      return opener.length
    }
    if (context === 'heredoc' || context === 'literal heredoc') {
      const [line = '', content] = /^\n\t*(.*)(?=\n)/.exec(rest) ?? []
      if (content === closer) return frames.pop() ? line.length : 1
    } else if (closer && rest.startsWith(closer)) {
      frames.pop()
      // The newline that ends a comment may also start a here-document.
      return context === 'comment' ? 0 : closer.length
    }
    if (context === 'single' || context === 'comment' || context === 'literal heredoc') return 1
    if (rest.startsWith('\\')) return 2
    if (rest.startsWith('$((')) return open('arithmetic', '$((', '))')
    if (rest.startsWith('$(')) return open('bare', '$(', ')')
    if (rest.startsWith('`')) return open('bare', '`', '`')
    if (context === 'double' || context === 'heredoc') return 1
    if (rest.startsWith('(')) return open(context, '(', ')')
    if (context === 'arithmetic') return 1
    if (rest.startsWith("'")) return open('single', "'", "'")
    if (rest.startsWith('"')) return open('double', '"', '"')
    if (rest.startsWith('#') && /^[\s;&|(]?$/.test(script[position - 1] ?? '')) return open('comment', '#', '\n')
    if (rest.startsWith('<<<')) return 3
    const [operator, word] = HEREDOC.exec(rest) ?? []
    if (operator && word) {
      const delimiter = word.replace(/['"\\]/g, '')
      pendingHeredocs.push({context: delimiter === word ? 'heredoc' : 'literal heredoc', closer: delimiter})
      return operator.length
    }
    const heredoc = rest.startsWith('\n') && pendingHeredocs.shift()
    return heredoc ? open(heredoc.context, '', heredoc.closer) : 1
  }

  while (position < script.length) {
    const length = step(script.slice(position), frames.at(-1) ?? {context: 'bare', closer: ''})
    position += length
  }
  return frames.at(-1)?.context ?? 'bare'
}
