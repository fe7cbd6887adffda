import {flag, key, list, regex, section, text} from '../fields.ts'

export const git = section('What a checkout does.', {
  auto_create_on_branch: key(flag, 'Give a branch its own database when it is first checked out.', true),
  auto_switch_on_branch: key(flag, "Make the checked-out branch's database the current one.", true),
  main_branch: key(text, 'The Git branch that uses the main database. By default, the one that `init` detected.'),
  auto_create_branch_filter: key(regex, 'Only branches that match get a database on checkout.'),
  branch_filter_regex: key(regex, 'Another spelling of auto_create_branch_filter.'),
  exclude_branches: key(list(text), 'Names or globs of branches that get no database on checkout.', ['main', 'master']),
})

export const worktree = section('What a new Git worktree needs.', {
  copy_files: key(list(text), 'Untracked files and folders to copy from the main worktree.', []),
})
