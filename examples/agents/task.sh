#!/bin/sh
# Gives each coding agent a Git branch, a worktree and a database of its own, so that several can work at once.
#
#   task.sh run <task> <command>...   Runs the command there. A second run finds what the first one left.
#   task.sh done <task>               Removes the worktree and the database, and keeps the Git branch.
set -eu

usage() {
  echo "Usage: $0 run <task> <command>... | done <task>" >&2
  exit 2
}

[ $# -ge 2 ] || usage
action=$1
branch=agent/$2
tree=$(git rev-parse --show-toplevel).agents/$2
shift 2

case $action in
  run)
    [ $# -ge 1 ] || usage
    # A hook never fails, but this script must: an agent left on the copied .env would write to your database.
    [ -d "$tree" ] || PGBRANCH_SKIP_HOOKS=1 git worktree add --quiet -b "$branch" "$tree"
    cd "$tree"
    pgbranch worktree-setup >&2
    exec pgbranch run --branch "$branch" -- "$@"
    ;;
  done)
    # Git refuses while there is uncommitted work.
    git worktree remove "$tree"
    pgbranch delete "$branch"
    ;;
  *) usage ;;
esac
