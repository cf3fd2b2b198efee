#!/bin/bash
# With no -O flag the launcher cannot slow a stencil, since it builds the very program that gcc does.
. "$(dirname "$0")/common.sh"
gcc relax.c -o old && "$P" gcc relax.c -o new && cmp old new || exit 1
"$P" gcc -O2 -DPLUTOLP_TRACE relax.c -o new && ./new 3 2>&1 | grep -q 'relax.c:.*transformed'
