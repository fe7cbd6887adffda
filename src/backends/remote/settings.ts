import {join} from 'node:path'
import * as v from 'valibot'
import {readRecord, writeRecord} from '../../state/record.ts'
import {errorCode, PgbranchError} from '../../support/errors.ts'
import type {BackendContext} from '../backend.ts'

/** A setting without which a service cannot be used. */
export interface Need {
  label: string
  /** Where it is looked for when the configuration does not have it. */
  variable: string
  kind: 'secret' | 'url' | 'id'
  fallback?: string
}

const Stored = v.object({values: v.record(v.string(), v.string())})

/** The settings that reach a service: from the configuration, from the environment, or as `init` was told. */
export class Settings<Key extends string> {
  readonly #context: BackendContext
  readonly #section: Partial<Record<Key, string>>
  readonly #needs: [Key, Need][]
  readonly #file: string
  readonly #known: Record<string, string>

  constructor(context: BackendContext, section: Partial<Record<Key, string>>, needs: Record<Key, Need>) {
    this.#context = context
    this.#section = section
    this.#needs = Object.entries(needs) as [Key, Need][]
    this.#file = join(context.stateFolder, 'service.json')
    this.#known = readRecord(this.#file, Stored)?.values ?? {}
  }

  read(): Record<Key, string> {
    const entries = this.#needs.map(([key, need]) => [key, this.#checked(key, need, this.#find(key, need))])
    return Object.fromEntries(entries)
  }

  /** Asks for what is missing, where somebody can be asked. A secret comes last, after the address it is for. */
  async complete(): Promise<void> {
    const {prompt} = this.#context.reporter
    for (const [key, need] of this.#needs.toSorted(([, a], [, b]) => Number(isSecret(a)) - Number(isSecret(b)))) {
      const value = this.#find(key, need)
      if (isSecret(need) && (value || !prompt)) continue
      const answer = value ?? (await (isSecret(need) ? prompt?.secret(need.label) : prompt?.text(need.label)))
      const checked = this.#checked(key, need, answer)
      // A token that was typed for one address is never sent to another.
      if (need.kind === 'url' && checked !== this.#known[key]) this.#forgetSecrets()
      this.#known[key] = checked
    }
  }

  /** Keeps the answers on this machine, and gives the section for the committed file. */
  save(): Record<string, string> {
    writeRecord(this.#file, {values: this.#known})
    const values = this.read()
    const needed = this.#needs.filter(([key, {fallback}]) => values[key] !== fallback)
    return Object.fromEntries(needed.map(([key, need]) => [key, isSecret(need) ? `\${${need.variable}}` : values[key]]))
  }

  #find(key: Key, need: Need): string | undefined {
    const stored = isSecret(need) && this.#hasMoved() ? undefined : this.#known[key]
    try {
      const configured = this.#section[key]
      if (configured) return configured
    } catch (error) {
      // The file refers to a variable that is not set.
      if (errorCode(error) !== 'VARIABLE_UNSET' || !(stored || this.#context.reporter.prompt)) throw error
      return stored
    }
    const ambient = process.env[need.variable] || undefined
    // A variable that is exported for another project must not move this one.
    return (isSecret(need) ? (ambient ?? stored) : (stored ?? ambient)) ?? need.fallback
  }

  #hasMoved(): boolean {
    return this.#needs.some(
      ([key, need]) => need.kind === 'url' && this.#checked(key, need, this.#find(key, need)) !== this.#known[key],
    )
  }

  #forgetSecrets(): void {
    for (const [key, need] of this.#needs) if (isSecret(need)) delete this.#known[key]
  }

  #checked(key: Key, {label, variable, kind}: Need, given: string | undefined): string {
    const value = given?.trim()
    const setting = `${this.#context.entry.type}.${key}`
    if (!value) {
      throw new PgbranchError('SETTING_MISSING', `The ${label} is not set.`, {
        suggestions: [`Run: export ${variable}=<value>`, `Or set ${setting} under the backend in .pgbranch.local.yml.`],
      })
    }
    if (kind === 'url' ? isPlainHttpUrl(value) : /^[ -~]+$/.test(value)) {
      return kind === 'url' ? value.replace(/\/+$/, '') : value
    }
    const rule = kind === 'url' ? 'an http:// or https:// address with no login or query' : 'one line of ASCII text'
    throw new PgbranchError('CONFIG_INVALID', `The ${label} must be ${rule}.`, {
      suggestions: [`Correct ${setting} or ${variable}.`],
    })
  }
}

function isSecret({kind}: Need): boolean {
  return kind === 'secret'
}

function isPlainHttpUrl(text: string): boolean {
  return /^https?:\/\/[^\s@?#]+$/i.test(text) && URL.canParse(text)
}
