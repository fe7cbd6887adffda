import {type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type YAMLMap} from 'yaml'
import {invalidConfig, type Problem} from './problems.ts'
import {isMapping, type Origin, type Setting, type Settings} from './setting.ts'

/** Anchors can make a small file stand for an endless one. */
const MAX_VALUES = 20_000
const MAX_DEPTH = 30

const SECOND_DOCUMENT = 'a second YAML document starts here; remove the "---"'

/** What an empty value means under these keys. Left out, a mask such as `users.phone: NULL` would keep the real values. */
const EMPTY_UNDER = new Map<unknown, string>([
  ['mask', 'NULL'],
  ['replacement_rules', ''],
  ['replacementRules', ''],
])

/** Reads YAML into a layer. Every scalar stays the text that was written, and a key with no value is left out. */
export function parseLayer(text: string, file: Origin): Setting {
  const lineCounter = new LineCounter()
  const document = parseDocument(text, {schema: 'failsafe', lineCounter, prettyErrors: false})
  const originOf = (offset = 0): Origin => ({...file, line: lineCounter.linePos(offset).line || 1})
  // Text copied from a web page has these. YAML would read one as a part of a key, or fail on another line.
  const falseSpace = text.search(/^ *\u00a0|^[ \w-]+:\u00a0/m)
  if (falseSpace !== -1) {
    throw invalidConfig([
      {origin: originOf(falseSpace), message: 'a no-break space stands where YAML needs a plain one'},
    ])
  }
  const conflict = text.search(/^<{7} /m)
  if (conflict !== -1) throw invalidConfig([{origin: originOf(conflict), message: 'a merge conflict starts here'}])
  const problems = document.errors
    // Once the parser has lost its place, every token is unexpected.
    .filter(({code}, index) => index === 0 || code !== 'UNEXPECTED_TOKEN')
    .map(({pos, code, message}) => ({
      origin: originOf(pos[0]),
      message: code === 'MULTIPLE_DOCS' ? SECOND_DOCUMENT : message,
    }))
  if (problems.length > 0) throw invalidConfig(firstOfEachLine(problems))

  const layer = new LayerBuilder(document, originOf).build(document.contents, 0) ?? {origin: file, value: {}}
  if (isMapping(layer.value)) return layer
  throw invalidConfig([{origin: layer.origin, message: 'the file must hold "key: value" lines'}])
}

function firstOfEachLine(problems: Problem[]): Problem[] {
  return problems.filter(({origin}, index) => origin.line !== problems[index - 1]?.origin.line)
}

class LayerBuilder {
  #values = 0

  constructor(
    private readonly document: Document,
    private readonly originOf: (offset?: number) => Origin,
  ) {}

  build(node: unknown, depth: number, emptyAs?: string): Setting | undefined {
    if (!isNode(node)) return undefined
    const origin = this.originOf(node.range?.[0])
    if (++this.#values > MAX_VALUES || depth > MAX_DEPTH) {
      throw invalidConfig([{origin, message: `the limit is ${MAX_VALUES} values, nested ${MAX_DEPTH} deep`}])
    }
    if (isAlias(node)) {
      const target = node.resolve(this.document)
      if (target) return this.build(target, depth + 1, emptyAs)
      throw invalidConfig([{origin, message: 'a value that starts with * must be quoted, unless it names an anchor'}])
    }
    if (isSeq(node)) return {origin, value: node.items.flatMap((item) => this.build(item, depth + 1) ?? [])}
    if (isMap(node)) return {origin, value: this.#settingsOf(node, depth, emptyAs)}
    const value = String(node.value ?? '')
    if (node.type !== 'PLAIN' || !/^(~|null|)$/i.test(value)) return {origin, value}
    return emptyAs === undefined ? undefined : {origin, value: emptyAs}
  }

  #settingsOf(map: YAMLMap, depth: number, emptyAs: string | undefined): Settings {
    const own: [string, Setting][] = []
    const inherited: [string, Setting][] = []
    for (const {key, value} of map.items) {
      const emptyBelow = isScalar(key) && !isScalar(value) ? EMPTY_UNDER.get(key.value) : undefined
      const setting = this.build(value, depth + 1, emptyAs ?? emptyBelow)
      if (!setting || !isScalar(key)) continue
      if (key.value !== '<<') own.push([String(key.value), {...setting, origin: this.originOf(key.range?.[0])}])
      else {
        const bases = Array.isArray(setting.value) ? setting.value : [setting]
        for (const base of bases) if (isMapping(base.value)) inherited.unshift(...Object.entries(base.value))
      }
    }
    return Object.fromEntries([...inherited, ...own])
  }
}
