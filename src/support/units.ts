export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

export const MEGABYTE = 1024 ** 2
export const GIGABYTE = 1024 ** 3

const DURATION_UNITS: Record<string, number> = {w: 7 * DAY, d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1}

/** Reads `500ms`, `90s`, `15m`, `12h`, `30d` or `2w` as milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*$/.exec(text.toLowerCase()) ?? []
  return Object.hasOwn(DURATION_UNITS, unit) ? Number(amount) * (DURATION_UNITS[unit] ?? 0) : undefined
}

export function formatDuration(milliseconds: number): string {
  if (milliseconds < SECOND) return `${Math.round(milliseconds)} ms`
  if (milliseconds < 10 * SECOND) return `${(milliseconds / SECOND).toFixed(1)} s`
  if (milliseconds < MINUTE) return `${Math.floor(milliseconds / SECOND)} s`
  if (milliseconds < HOUR) return `${Math.floor(milliseconds / MINUTE)} min`
  if (milliseconds < 2 * DAY) return `${Math.floor(milliseconds / HOUR)} h`
  return `${Math.floor(milliseconds / DAY)} days`
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB']
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10))
  const amount = bytes / 1024 ** power
  return `${amount.toFixed(power > 0 && amount < 10 ? 1 : 0)} ${units[power]}`
}
