/** Lets callers share work that is under way, and its result for a while afterwards. A failure is not kept. */
export class Recent<T> {
  readonly #entries = new Map<string, {result: Promise<T>; isDone: boolean}>()

  constructor(private readonly lifetime: number) {}

  get(key: string, work: () => Promise<T>): Promise<T> {
    const known = this.#entries.get(key)
    if (known) return known.result
    const entry = {result: work(), isDone: false}
    const drop = (): unknown => this.#entries.get(key) === entry && this.#entries.delete(key)
    this.#entries.set(key, entry)
    entry.result.then(() => {
      entry.isDone = true
      if (this.lifetime > 0) setTimeout(drop, this.lifetime).unref()
      else drop()
    }, drop)
    return entry.result
  }

  /** Work that is still under way stays shared, as its result will be new. */
  forget(key: string): void {
    if (this.#entries.get(key)?.isDone) this.#entries.delete(key)
  }
}
