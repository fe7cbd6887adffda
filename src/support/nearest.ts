import {distance} from 'fastest-levenshtein'

/** The candidate that `input` most likely meant, if any is close enough to be worth suggesting. */
export function nearest(input: string, candidates: readonly string[]): string | undefined {
  const typed = input.toLowerCase()
  const scored = candidates.map((candidate) => {
    const known = candidate.toLowerCase()
    return {candidate, edits: distance(typed, known), contains: known.includes(typed)}
  })
  return scored
    .filter(({edits, contains}) => contains || edits <= Math.max(2, typed.length / 2))
    .sort((a, b) => a.edits - b.edits)[0]?.candidate
}
