"""The links of docs/teaching.md lead somewhere."""

import re
from pathlib import Path

from afnb import explorers

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "teaching.md").read_text("utf-8")


def test_it_links_to_every_scene_and_to_no_other():
    linked = set(re.findall(r"http://127\.0\.0\.1:5006/([\w-]+)\?scene=(\S+)", PAGE))
    scenes = {(study, s.name) for study in explorers.MODULES for s in explorers.find(study).scenes}
    assert linked == scenes


def test_each_scene_in_the_text_has_its_own_link():
    named = set(re.findall(r"\[([\w-]+)\](?![(:])", PAGE))
    assert named == set(re.findall(r"^\[([\w-]+)\]: \S+scene=\1$", PAGE, re.MULTILINE))


def test_the_files_and_headings_that_it_links_to_exist():
    links = re.findall(r"\]\(([\w./]+)(?:#([\w-]+))?\)", PAGE)
    assert sum(name.endswith(".ipynb") for name, _ in links) == 8
    for name, anchor in links:
        headings = re.findall(r"^#+ (.+)", (DOCS / name).read_text("utf-8"), re.MULTILINE)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]
