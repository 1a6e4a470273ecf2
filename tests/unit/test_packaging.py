import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import afnb
from afnb.studies import STUDIES

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def read_yaml(name):
    return yaml.safe_load((ROOT / name).read_text("utf-8"))


@pytest.mark.parametrize(
    ("name", "extras"),
    [
        ("environment.yml", {"python>=3.11", "pip", "-e ."}),
        ("binder/environment.yml", {"python=3.12", "pip", "jupyter-server-proxy>=4.4"}),
    ],
)
def test_an_environment_file_holds_the_projects_dependencies(name, extras):
    assert not (ROOT / name).is_symlink()
    *conda, pip = read_yaml(name)["dependencies"]
    listed = {line.replace("matplotlib-base", "matplotlib") for line in conda + pip["pip"]}
    assert listed == set(PROJECT["dependencies"]) | extras


def test_the_environment_files_ask_for_a_supported_python():
    assert read_yaml("environment.yml")["dependencies"][0] == f"python{PROJECT['requires-python']}"
    pinned = read_yaml("binder/environment.yml")["dependencies"][0].removeprefix("python=")
    assert pinned in Requirement(f"python{PROJECT['requires-python']}").specifier


def test_the_citation_names_this_version_and_the_five_papers():
    citation = read_yaml("CITATION.cff")
    assert (citation["version"], citation["license"]) == (afnb.__version__, PROJECT["license"])
    for cited, paper in zip(citation["references"], STUDIES.values(), strict=True):
        *others, last = (author["family-names"] for author in cited["authors"])
        assert (f"{', '.join(others)} and {last}", cited["title"]) == (paper.authors, paper.title)


@pytest.mark.parametrize(
    "statement",
    ["import afnb", "import afnb; afnb.analyze(afnb.simulate(duration=10, n_leads=2).record)"],
)
def test_no_heavy_library_is_loaded(statement):
    code = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "afnb" in loaded
    assert not {"matplotlib", "pandas", "sklearn", "wfdb", "ipywidgets", "panel"} & set(loaded)
