import * as v from 'valibot'
import {described, dictionary, flag, key, mapping, regex, scalar, text} from '../fields.ts'

export type Condition = {kind: 'always' | 'never'} | {kind: 'file_exists' | 'dir_exists'; path: string}

const condition = scalar<Condition>(
  'always, never, file_exists:PATH or dir_exists:PATH',
  {type: 'string', examples: ['always', 'never', 'file_exists:', 'dir_exists:']},
  (value) => {
    const [, word = '', path] = /^\s*(\w+)\s*(?::\s*(.*\S))?\s*$/.exec(value) ?? []
    const kind = word.toLowerCase()
    if (kind === 'always' || kind === 'never') return path === undefined ? {kind} : undefined
    return (kind === 'file_exists' || kind === 'dir_exists') && path !== undefined ? {kind, path} : undefined
  },
)

const common = {
  name: key(text, 'What to call the step in messages.'),
  condition: key(condition, 'When the step runs.', 'always'),
  continue_on_error: key(flag, 'Go on to the next step when this one fails.', false),
  database: key(text, 'The database that the step belongs to. By default, the default one.'),
}

const shellStep = v.pipe(
  mapping({
    ...common,
    command: described(text, 'A command for /bin/sh.'),
    working_dir: key(text, "Where it runs, relative to this file's folder."),
    environment: key(dictionary(text), 'Further environment variables.', {}),
  }),
  v.transform((step) => ({action: 'run' as const, ...step})),
)

const replaceStep = mapping({
  ...common,
  action: described(
    scalar('"replace"', {const: 'replace'}, (value) => (/^\s*replace\s*$/i.test(value) ? 'replace' : undefined)),
    'Edit a file.',
  ),
  file: described(text, "The file, relative to this file's folder."),
  pattern: described(regex, 'A regular expression. In a dotenv file, KEY=.* means that one key.'),
  replacement: described(text, 'What each match becomes.'),
  create_if_missing: key(flag, 'Add the replacement when the file or the key is not there.', false),
})

const shorthand = v.pipe(
  described(text, 'A command for /bin/sh.'),
  v.transform((command) => v.parse(shellStep, {command})),
)

/** The shape is chosen first, so that a mistake is reported against the one that the user meant. */
export const postCommand = v.lazy((input) => {
  if (input === undefined) return v.union([shorthand, shellStep, replaceStep])
  if (!(input instanceof Object)) return shorthand
  return 'action' in input || ('pattern' in input && !('command' in input)) ? replaceStep : shellStep
})

export type ShellStep = v.InferOutput<typeof shellStep>
export type ReplaceStep = v.InferOutput<typeof replaceStep>
export type PostCommand = ShellStep | ReplaceStep
