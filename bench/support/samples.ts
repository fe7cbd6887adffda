export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2
}

/** Measurements by name, in the order in which each was first taken. */
export class Samples {
  readonly #values = new Map<string, number[]>()

  add(name: string, value: number): void {
    this.#values.set(name, [...(this.#values.get(name) ?? []), value])
  }

  /** Records how many milliseconds `work` takes. */
  async time<T>(name: string, work: () => T | Promise<T>): Promise<T> {
    const started = performance.now()
    const result = await work()
    this.add(name, performance.now() - started)
    return result
  }

  /** Not a number for what was never measured. */
  median(name: string): number {
    return median(this.#values.get(name) ?? [])
  }

  table(): string {
    const figure = (value: number): string => value.toFixed(value < 10 ? 1 : 0)
    const rows = [...this.#values].map(([name, values]) => {
      const range = `${figure(Math.min(...values))} to ${figure(Math.max(...values))}`
      return [name, figure(median(values)), range, String(values.length)]
    })
    return markdownTable(['Measurement (ms, unless it says)', 'Median', 'Range', 'Runs'], rows)
  }
}

export function markdownTable(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
}
