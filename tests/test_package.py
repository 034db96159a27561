"""The package as a whole: its docstrings, its layers and what it imports."""

import ast
import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import skdtd
from tests.reference import chain

ROOT = Path(__file__).parents[1]
MODULES = [skdtd, *filter(inspect.ismodule, map(vars(skdtd).get, skdtd.__all__))]
PUBLIC = {
    name: getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
# A layer may import from itself and from those before it.
LAYERS = [
    {"exceptions", "_utils", "_migration"},
    {"_core"},
    {"_timeseries"},
    {"copulas"},
    {"_inputs"},
    {"_diagnostics"},
    {"datasets", "preprocessing"},
    {"threshold"},
    {"_base", "_reports"},
    {"_effects"},
    {"_dtd", "_direct"},
    {"_graph"},
    {"_lead", "_screening"},
    {"_subsets"},
    {"inspection"},
    {"plot"},
]


def documented(item, section="Parameters"):
    entries = NumpyDocString(inspect.getdoc(item))[section]
    return [name.strip(" *") for entry in entries for name in entry.name.split(",")]


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings_match_signatures_and_have_an_example(name):
    item = PUBLIC[name]
    assert f"   {name}\n" in (ROOT / "docs" / "api.md").read_text()
    if inspect.isclass(item) and issubclass(item, Warning):
        assert issubclass(item, skdtd.exceptions.SkdtdWarning)
        assert len(item.__doc__.splitlines()) == 1
        return
    assert item.__module__ in {module.__name__ for module in MODULES}
    if name.endswith("Result"):  # made by a function, whose docstring has the example
        fields = {f.name for f in dataclasses.fields(item) if f.name[0] != "_"}
        assert fields <= set(documented(item, "Attributes"))
        return
    assert ">>>" in "".join(NumpyDocString(inspect.getdoc(item))["Examples"])
    methods = [
        method
        for key, method in inspect.getmembers(item, inspect.isroutine)
        if not key.startswith("_") and str(method.__module__).startswith("skdtd")
    ]
    for each in item, *methods:
        parameters = [p for p in inspect.signature(each).parameters if p != "self"]
        assert documented(each) == parameters, each


@pytest.mark.parametrize(
    "name", [n for n in skdtd.__all__ if hasattr(PUBLIC.get(n), "fit")]
)
def test_fitted_attributes_are_documented(name):
    X = chain(0)
    fitted = PUBLIC[name]().fit(X[:, :2], X[:, 2])
    attributes = {key for key in vars(fitted) if key[0] != "_" and key[-1] == "_"}
    assert attributes | {"feature_names_in_"} == set(
        documented(type(fitted), "Attributes")
    )


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (
                f"{node.module}.{alias.name}".split(".") for alias in node.names
            )
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_point_down_the_layers_and_at_public_scikit_learn():
    height = {name: i for i, layer in enumerate(LAYERS) for name in layer}
    for path in (ROOT / "skdtd").glob("*/**/*.py"):
        folder = path.relative_to(ROOT / "skdtd").parts[0]
        for library, *rest in imports(path):
            if library == "skdtd":
                assert height[rest[0]] <= height[folder], path
            if library == "sklearn":
                assert height[folder] >= height["_inputs"], path
                assert not any(part.startswith("_") for part in rest), path


def test_importing_loads_no_plotting_or_cluster_library():
    code = "import sys, skdtd; print(*sys.modules)"
    loaded = set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )
    assert "skdtd.plot" in loaded
    assert not loaded & {"matplotlib", "networkx", "dask", "distributed", "tqdm"}


@pytest.mark.parametrize(
    ("method", "extra"), [("to_frame", "pandas"), ("to_networkx", "networkx")]
)
def test_a_missing_extra_says_what_to_install(monkeypatch, method, extra):
    graph = skdtd.DTDGraph().fit(chain(0))
    monkeypatch.setitem(sys.modules, extra, None)
    with pytest.raises(ImportError, match=f"pip install {extra}"):
        getattr(graph, method)()
