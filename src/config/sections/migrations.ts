import * as v from 'valibot'
import {described, dictionary, integer, key, list, mapping, regex, section, text} from '../fields.ts'

const keys = mapping({
  query: key(text, 'SQL whose first column names each applied migration. Django, Rails and Prisma need none.'),
  files: key(list(text), "Globs of the files that define migrations, relative to this file's folder.", []),
  name_pattern: key(regex, "Finds a migration's name in a file's path, as its first group."),
  keep: key(integer(0), 'How many snapshots from before a pull are kept. 0: take none.', 3),
})

export const migrations = v.optional(
  described(
    v.pipe(
      keys,
      v.check(({query, files}) => (query === undefined) === (files.length === 0), 'needs both query and files'),
    ),
    'How to tell which migrations a database has and which a commit defines.',
  ),
  {},
)

export const observer = section('What `observe` hides in its log and its report.', {
  replacement_rules: key(dictionary(text), 'For each RE2 pattern, the template that replaces its matches.', {}),
  replacementRules: key(dictionary(text), 'Another spelling of replacement_rules.'),
})
