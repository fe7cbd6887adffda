#!/bin/sh
# Runs a command in mount and network namespaces of its own. Docker's bridge, the ZFS daemon's socket and every mount
# made there stay off the machine, and go when the command ends.
exec unshare --mount --net sh -c 'ip link set lo up && PGBRANCH_TEST_ISOLATED=1 exec "$@"' sh "$@"
