export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds))
}

/**
 * Asks until the answer is truthy, or gives `undefined` at the deadline. The pause grows with the time already
 * waited, so a short wait ends promptly and a long one costs little.
 */
export async function waitFor<T>(
  ask: () => T | Promise<T>,
  timeout: number = Number.POSITIVE_INFINITY,
): Promise<Exclude<T, false> | undefined> {
  const started = Date.now()
  for (;;) {
    const answer = await ask()
    if (answer) return answer as Exclude<T, false>
    const waited = Date.now() - started
    if (waited >= timeout) return undefined
    await sleep(Math.min(100, 2 + waited / 50))
  }
}
