"""`afnb serve`, as visitors meet it in Chromium."""

import re
import socket
import subprocess
import sys
import time
from urllib.error import HTTPError
from urllib.parse import parse_qsl, urlsplit

import pytest
import wfdb
from browsing import dashboard, drag, pictures, settled
from playwright.sync_api import expect
from servers import get
from uploads import big_table, too_big

import afnb
from afnb import explorers

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def link(folder):
    with dashboard(folder) as (address, process, log):
        yield address
        process.terminate()
        assert process.wait(60) == 0
        assert "Traceback" not in log.read_text()
    assert not list(folder.glob("afnb-upload-*"))


@pytest.fixture
def visit(browser):
    """Opens pages, each as a new visitor. None may fail to load anything or ask another host."""
    pages, trouble = [], []

    def open_page(address, **options):
        page = browser.new_page(**options)
        pages.append(page)
        page.set_default_timeout(120_000)
        near = re.compile(r"data:|blob:|http://(127\.0\.0\.1|localhost):")
        page.on("request", lambda r: near.match(r.url) or trouble.append(r.url))
        page.on("response", lambda r: r.status < 400 or trouble.append(r.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto(address)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def settings(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def test_the_front_page_shows_the_five_methods(link, visit):
    page = visit(link, viewport={"width": 360, "height": 740})
    expect(page.locator("main")).to_contain_text("not a medical device")
    for study in explorers.MODULES:
        assert page.locator(f"main a[href='{study}'] img").evaluate("img => img.naturalWidth") > 0
    assert not overflows(page)
    with pytest.raises(HTTPError, match="404"):
        get(f"{link}/nothing")


@pytest.mark.parametrize("study", explorers.MODULES)
def test_a_control_changes_the_picture_and_the_link_reopens_it(link, visit, study):
    explorer = explorers.find(study)
    control = next(control for control in explorer.controls if hasattr(control, "step"))
    page = visit(f"{link}/{study}")
    settled(page)
    before = pictures(page)
    assert len(before) == len(explorer.panels)
    assert page.locator("tbody tr").count() == len(afnb.reproduce(study, stored=True).summary)

    page.get_by_role("slider", name=control.title, exact=True).press("ArrowRight")
    page.wait_for_url(
        re.compile(f"&{control.name}={control.parse(control.default + control.step)}(&|$)")
    )
    settled(page)
    assert pictures(page) != before
    other = visit(page.url)
    settled(other)
    assert pictures(other) == pictures(page)
    assert (
        other.locator("#status .afnb-sentence").inner_text()
        == page.locator("#status .afnb-sentence").inner_text()
    )

    other.get_by_role("button", name="Reset to the paper").press("Enter")
    until(lambda: pictures(other) == before)
    assert pictures(page) != before


def test_after_a_fast_drag_the_last_value_is_shown(link, visit):
    page = visit(f"{link}/missing-data?record=simulated:0")
    settled(page)
    handle = page.get_by_role("slider", name="QTc (s)")
    drag(page, handle, -120)
    last = round(float(handle.get_attribute("aria-valuetext")), 2)
    assert last < 0.4
    expect(page.locator("#code")).to_contain_text(f"qtc = {last} ")
    settled(page)
    assert round(float(handle.get_attribute("aria-valuetext")), 2) == last
    fresh = visit(f"{link}/missing-data?record=simulated:0&qtc={last}")
    settled(fresh)
    assert pictures(page) == pictures(fresh)


def test_scenes_menus_and_downloads_on_a_phone(link, visit):
    scene = explorers.find("missing-data").scenes[2]
    page = visit(f"{link}/missing-data/?scene={scene.name}", viewport={"width": 360, "height": 740})
    expect(page.locator(".afnb-point")).to_contain_text(scene.point)
    page.get_by_role("link", name="Too few lags").press("Enter")
    page.wait_for_url(re.compile("scene=few-lags.*qtc=0.55.*lags=0.1&"))
    page.get_by_label("Record", exact=True).select_option(label="Simulated: AF at 8 Hz")
    expect(page.locator("#status")).to_contain_text(
        "true frequency of this simulated record is 8.0"
    )
    expect(page.get_by_label("Lead", exact=True)).to_have_value("V1")
    assert not overflows(page)
    for name, start in (("Figure (PNG)", b"\x89PNG"), ("PDF", b"%PDF"), ("CSV", b"record,lead")):
        with page.expect_download() as download:
            page.get_by_role("button", name=name).press("Enter")
        assert download.value.path().read_bytes().startswith(start)
    page.get_by_role("link", name="afnb").click()
    page.wait_for_url(f"{link}/")


def test_a_bad_link_falls_back_and_names_no_file(link, visit, folder):
    (folder / "private.csv").write_text(
        "time,II\n" + "".join(f"{i / 100},{i % 7}\n" for i in range(2000))
    )
    bad = f"record={folder}/private.csv&qtc=9&window=<img src=x>&lags=0.5&colour=%ff"
    page = visit(f"{link}/missing-data?{bad}")
    settled(page)
    assert page.locator("#status .afnb-note").filter(has_text="default").count() == 4
    expect(page.locator("#status")).to_contain_text("“<img src=x>”")
    page.wait_for_url(re.compile("qtc=0.55&window=10&lags=0.5&"))
    assert settings(page)["record"] in ("aftdb:n02", "simulated:0")


def test_an_upload_is_analysed_privately_and_then_deleted(link, visit, folder, tmp_path):
    record = afnb.simulate(frequency=7, duration=30, n_leads=2).record
    wfdb.wrsamp(
        "mine", 500, ["mV"] * 2, list(record.leads), record.signal.T, write_dir=str(tmp_path)
    )
    page = visit(f"{link}/upload")
    chooser = page.locator("#drop input:enabled")
    chooser.set_input_files(tmp_path / "mine.hea")
    expect(page.locator("#news")).to_contain_text("mine.dat")
    assert str(folder) not in page.locator("main").inner_text()
    chooser.set_input_files([tmp_path / "mine.dat", tmp_path / "mine.hea"])
    expect(page.locator("#answer")).to_contain_text(f"{afnb.analyze(record).frequency:.1f} Hz")
    expect(page.locator("#trace img")).to_be_visible()
    for study in ("dfa", "missing-data"):
        explorer = explorers.find(study)
        page.get_by_role("button", name=explorer.title).click()
        expect(page.locator("#panels img")).to_have_count(len(explorer.panels))
        expect(page.get_by_role("slider", name=explorer.controls[0].title)).to_be_visible()
    expect(page.locator("#code")).to_contain_text("afnb.read('mine.hea')")
    expect(page.locator("#status")).to_contain_text("Yours: mine")

    other = visit(f"{link}/missing-data?record=own")
    expect(other.locator("#status")).to_contain_text("Record cannot be “own”")
    assert len(list(folder.glob("afnb-upload-*/mine.*"))) == 2
    page.close()
    until(lambda: not list(folder.glob("afnb-upload-*")))


def test_25_megabytes_without_a_rate_and_the_limit(link, visit, tmp_path):
    page = visit(f"{link}/upload")
    chooser = page.locator("#drop input:enabled")
    chooser.set_input_files(too_big(tmp_path))
    expect(page.locator("#drop output")).to_contain_text("the limit is 100 MB")
    chooser.set_input_files(big_table(tmp_path)[0])
    expect(page.locator("#news")).to_contain_text("states no sampling rate")
    page.get_by_label("Sampling rate (Hz)").fill("250")
    page.keyboard.press("Enter")
    expect(page.locator("#news")).to_contain_text("24.0 min")
    expect(page.locator("#answer")).to_contain_text(re.compile(r"(6\.[89]|7\.[012]) Hz"))
    expect(page.locator("#trend")).to_contain_text("of the 144 windows")
    expect(page.locator("#trend img")).to_be_visible()


def test_under_a_prefix_without_recordings_or_uploads(visit, tmp_path):
    options = ("--prefix", "/class/af/", "--no-uploads")
    with dashboard(tmp_path, *options, AFNB_DATA="") as (address, _, _):
        page = visit(f"{address.replace('127.0.0.1', 'localhost')}/class/af")
        expect(page.locator("main")).to_contain_text("holds no recordings")
        assert page.locator("a[href$=upload]").count() == 0
        with pytest.raises(HTTPError, match="404"):
            get(f"{address}/class/af/upload")
        page.get_by_role("link", name="DFA", exact=True).click()
        settled(page)
        expect(page.locator("#status")).to_contain_text("a simulated record stands in")
        expect(page.locator("#offline")).to_be_hidden()
    expect(page.locator("#offline")).to_be_visible()


def test_a_port_in_use_and_bad_options_get_clear_errors():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for options, words in [
            (["--port", str(port)], f"Port {port} is in use"),
            (["--port", "70000"], "from 0 to 65535"),
            (["--prefix", "a b"], "plain path"),
            (["--allow-origin", "host:port"], "Pass a host"),
        ]:
            command = [sys.executable, "-m", "afnb", "serve", "--no-browser", *options]
            ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
            assert ended.returncode == 1
            assert words in ended.stderr
            assert "Traceback" not in ended.stderr
