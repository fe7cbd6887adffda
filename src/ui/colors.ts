import {Chalk, type ChalkInstance, supportsColor, supportsColorStderr} from 'chalk'

/** chalk itself does not know NO_COLOR. */
function colorsFor(support: typeof supportsColor): ChalkInstance {
  return new Chalk({level: support && !process.env.NO_COLOR ? 1 : 0})
}

export const colors = colorsFor(supportsColor)
export const stderrColors = colorsFor(supportsColorStderr)
