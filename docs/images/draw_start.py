"""Draw the pictures of the getting-started page, by running that page's own code."""

import doctest
from pathlib import Path

DISPLAYS = "river_events", "river_tree", "market_events", "storm_graph"

if __name__ == "__main__":
    from draw import save  # the script beside this one

    page = Path(__file__).parents[1] / "getting-started.md"
    variables: dict[str, object] = {}
    for example in doctest.DocTestParser().get_examples(page.read_text("utf-8")):
        exec(example.source, variables)
    for name in DISPLAYS:
        save(variables[name], f"start-{name.replace('_', '-')}")
