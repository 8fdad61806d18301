#!/usr/bin/env bash
# Links the wishbench that started the run into the new environment, and gives it the rules' command.
set -euo pipefail
packages=$("$CONDA_PREFIX/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
ln -s "$WISHBENCH_PACKAGE" "$WISHBENCH_METADATA" "$packages"
cat >"$CONDA_PREFIX/bin/wishbench-step" <<'STEP'
#!/bin/sh
exec "$(dirname "$0")/python" -P -c 'from wishbench.cli.steps import main; main()' "$@"
STEP
chmod +x "$CONDA_PREFIX/bin/wishbench-step"

# The model counters have no wheels for a glibc before 2.34.
case $(getconf GNU_LIBC_VERSION 2>/dev/null) in
"glibc 2."[12]? | "glibc 2.3"[0-3]) echo "The model counters are left out: they need glibc 2.34" ;;
*) "$CONDA_PREFIX/bin/python" -m pip install --quiet 'pyapproxmc>=4.4,<4.5' 'pyganak>=2.9,<2.10' ;;
esac
