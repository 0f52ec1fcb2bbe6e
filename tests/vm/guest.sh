# shellcheck shell=bash
# What the virtual machine does once it has booted. The host shows its second serial port.
set -euo pipefail
exec &>/dev/ttyS1
stty -F /dev/ttyS1 -opost

cd /payload
results=/payload/results
mapfile -t pytest_options <pytest-options
pytest_options+=(--color=no)
export LANG=C.UTF-8 HOME=/root
# shellcheck source=tests/vm/part.sh
source tests/vm/part.sh

echo "Linux $(uname -r), $(systemctl --version | sed -n 1p)"
if grep -qx installed parts; then
    run_part installed tests/vm/test_installed.py
    journalctl --unit spated.service --unit spated.socket >"$results/journal"
fi
if grep -qx netem parts; then
    SPATE=/payload/build/client/spate PYTHONPATH=/payload/tests \
        run_part netem -p vm.netem_only tests/integration
fi
sync
