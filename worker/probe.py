"""Run by the worker's Python, perhaps an old or bare one: prints what it has, as JSON."""

import json
import site
import sys
from importlib import metadata

if __name__ == "__main__":
    for folder in sys.argv[1:]:
        site.addsitedir(folder)
    # In reverse, so that of two copies the one that would be imported is named.
    found = {d.metadata["Name"] or "": d.version for d in list(metadata.distributions())[::-1]}
    print(json.dumps({"python": sys.version_info[:3], "packages": found}))
