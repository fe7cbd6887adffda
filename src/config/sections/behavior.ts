import {choice, duration, flag, integer, key, section} from '../fields.ts'

export const behavior = section('How branches are named, stopped and removed.', {
  auto_cleanup: key(flag, 'After making a branch, delete the least recently used ones beyond max_branches.', false),
  max_branches: key(integer(0), 'How many branches cleanup keeps, besides main.', 10),
  naming_strategy: key(
    choice(['prefix', 'suffix', 'replace']),
    'How postgres_template names a database: prefix_branch, branch_prefix or branch.',
    'prefix',
  ),
  idle_timeout: key(duration, 'Stop a branch that has had no session for this long. false: never.', '15m'),
  undo_retention: key(duration, 'How long `undo` can bring back what was deleted or reset. false: not at all.', '1d'),
})
