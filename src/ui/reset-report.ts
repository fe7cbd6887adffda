import type {ResetResult} from '../workflows/branches/reset.ts'

export interface ResetJson {
  status: 'ok'
  reset: string
}

export function resetReport({branch, parent}: ResetResult): {value: ResetJson; text(): string} {
  return {
    value: {status: 'ok', reset: branch.name},
    text: () => `Reset "${branch.name}" to the present data of "${parent.name}".`,
  }
}
