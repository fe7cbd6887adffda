import {dictionary, integer, key, list, section, text} from '../fields.ts'

export const seed = section("Where main's data comes from, and what is done to it before anyone can connect.", {
  from: key(text, 'The file or URL that init and refresh use without --from.'),
  rename: key(dictionary(text), "New names for the source's databases, as old: new.", {}),
  mask: key(dictionary(text), 'For each table.column, the SQL expression that replaces its values.', {}),
  after: key(list(text), 'SQL files that run, in order, after the masks.', []),
  keep: key(integer(0), 'How many earlier mains refresh keeps as snapshots.', 3),
})
