#!/bin/sh
# Each Git hook calls this script with its own name and arguments. `pgbranch install-hooks` copies it into the
# repository's Git folder and fills in the paths, since a GUI client's hooks get neither the shell's PATH nor its
# variables. Starting Node costs more than most checkouts, so every case with nothing to do ends here.
node=@NODE@
entry=@ENTRY@
home=@HOME@

[ -z "$PGBRANCH_INSIDE_POST_COMMAND" ] || exit 0
for switch in "$PGBRANCH_DISABLED" "$PGBRANCH_SKIP_HOOKS" "$PGBRANCH_CURRENT_BRANCH_DISABLED"; do
  case $switch in 1 | [Tt][Rr][Uu][Ee] | [Yy][Ee][Ss] | [Oo][Nn]) exit 0 ;; esac
done

case $1 in
  post-checkout) [ "$4" != 0 ] || exit 0 ;; # Files only.
  post-rewrite) [ "$2" = rebase ] || exit 0 ;;
  post-commit) git rev-parse --quiet --verify 'HEAD^2' >/dev/null || exit 0 ;; # No merge.
esac

# A detached HEAD matters only in a rebase. One with --apply has no folder yet at its start.
if [ -f .git/HEAD ] && read -r head <.git/HEAD && [ "${head#ref:}" = "$head" ]; then
  [ -d .git/rebase-merge ] || [ -d .git/rebase-apply ] ||
    case $(git reflog -1 --format=%gs) in *'(start): checkout '*) ;; *) exit 0 ;; esac
fi

export PGBRANCH_HOME="${PGBRANCH_HOME:-$home}"
[ -x "$node" ] || node=$(command -v node)
# Standard input is left for the rest of the hook.
if [ -n "$node" ] && [ -f "$entry" ]; then
  "$node" "$entry" git-hook "$@" </dev/null
elif command -v pgbranch >/dev/null; then
  pgbranch git-hook "$@" </dev/null
else
  echo "pgbranch: not found, so the database did not follow. Install it again, or silence this: rm '$0'" >&2
fi
exit 0
