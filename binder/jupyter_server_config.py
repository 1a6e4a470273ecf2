"""Jupyter's settings for a visit: the dashboard at ``dashboard/``, and a thrifty use of memory."""

import sys

c = get_config()  # noqa: F821

# The public host name is not known in advance, so any origin is allowed. The dashboard listens on
# loopback only, and Jupyter checks the visitor's token before it passes a request on.
serve = ["serve", "--no-browser", "--port", "{port}", "--allow-origin", "*"]
c.ServerProxy.servers = {
    "dashboard": {
        "command": [sys.executable, "-m", "afnb", *serve],
        "timeout": 120,
        "launcher_entry": {"title": "AF dashboard"},
    }
}

# Each notebook has a kernel of its own. That of a closed notebook ends once it has idled a minute.
c.MappingKernelManager.cull_idle_timeout = 60
c.MappingKernelManager.cull_interval = 30
