import {UsageError} from '../../support/errors.ts'

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d(?:\.\d{1,6})?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)$/i

/** The zone is required: this machine, the source server and the user may each be in another. */
export function parseTargetTime(input: string): {date: Date; text: string} {
  const [, day = '', minute, seconds = ':00', zoneHours = '+00', zoneMinutes = '00'] = TIME.exec(input.trim()) ?? []
  const time = `${minute}${seconds}${zoneHours}:${zoneMinutes}`
  const date = new Date(`${day}T${time}`)
  // JavaScript turns 30 February into a day of March.
  if (!Number.isNaN(Number(date)) && new Date(day).toISOString().startsWith(day)) return {date, text: `${day} ${time}`}
  throw new UsageError(`--target-time "${input}" is not a date and time with a zone.`, {
    suggestions: ['Write it as 2026-01-31T12:00:00Z or "2026-01-31 13:00:00+01".'],
  })
}
