import type {Matcher, RE2JS} from 're2js'
import {errorMessage, PgbranchError} from '../../support/errors.ts'

export type Mask = (text: string) => string

/** `$$`, `$name` or `${name}`. A name runs as far as it can, so `$1x` is the group "1x". Any other `$` is text. */
const REFERENCE = /\$(?:\$|([\p{L}\p{Nd}_]+)|\{([\p{L}\p{Nd}_]+)\})/gu

/** Applies `observer.replacement_rules` in their order. RE2 takes linear time, whatever the pattern and the text. */
export async function compileMask(rules: Record<string, string>): Promise<Mask | undefined> {
  if (Object.keys(rules).length === 0) return undefined
  const {RE2JS} = await import('re2js')
  const compiled = Object.entries(rules).map(([source, template]) => {
    try {
      return {pattern: RE2JS.compile(source), template}
    } catch (error) {
      const problem = `observer.replacement_rules: "${source}" is not an RE2 pattern: ${errorMessage(error)}`
      throw new PgbranchError('CONFIG_INVALID', problem, {
        suggestions: ['Fix the pattern. RE2 has no lookaround and no backreferences.'],
        cause: error,
      })
    }
  })
  return (text) => compiled.reduce((masked, {pattern, template}) => replaceAll(pattern, masked, template), text)
}

function replaceAll(pattern: RE2JS, text: string, template: string): string {
  const match = pattern.matcher(text)
  let result = ''
  let end: number | undefined
  while (match.find()) {
    // As in Go, an empty match right after another does not count.
    if (match.end() === end) continue
    result += text.slice(end, match.start()) + expand(template, match)
    end = match.end()
  }
  return result + text.slice(end)
}

function expand(template: string, match: Matcher): string {
  const named = match.pattern().namedGroups()
  return template.replace(REFERENCE, (_, bare?: string, braced?: string) => {
    const name = bare ?? braced
    if (name === undefined) return '$'
    const index = /^(0|[1-9]\d*)$/.test(name) ? Number(name) : Object.hasOwn(named, name) ? named[name] : undefined
    return index !== undefined && index <= match.groupCount() ? (match.group(index) ?? '') : ''
  })
}
