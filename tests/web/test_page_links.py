from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import pytest
import sqlalchemy as sa
from lxml import html
from support.studies import Study

from peptarium.store._remembering import forget_all

MORE_RUNS = 60


@pytest.fixture(scope="module")
def client(shared_site, tmp_path_factory):
    """Project 1 has one of everything. Project 2 has three analyses, and many runs and searches."""
    study = Study.typical(tmp_path_factory.mktemp("study"), targets=170)
    # Pairs of equal scores.
    study.scans += [
        replace(
            s, native_id=f"scan=9{s.scan_number}", scan_number=int(f"9{s.scan_number}"), index=None
        )
        for s in study.scans[:40]
    ]
    shared_site.analyze(study.pepxml())
    small = Study.typical(tmp_path_factory.mktemp("small"), targets=20).pepxml()
    for more in ((), ("--fdr", "0.5"), ("--entrapment", "P0_1", "--set", "entrapment_ratio=1")):
        shared_site.json("analyze", small, "--project", "large", *more)
    shared_site.sql(
        """WITH added AS (
            INSERT INTO run (project_id, name)
            SELECT 2, 'x' || lpad(n::text, 2, '0') FROM generate_series(1, :more) n RETURNING *
        )
        INSERT INTO search SELECT copy.* FROM search s, added, jsonb_populate_record(
            s, jsonb_build_object('id', 100 + added.id, 'run_id', added.id, 'mass_report',
            jsonb_build_object('count', (name = 'x55')::int, 'examples', '["PEPTIDE"]'::jsonb))
        ) copy WHERE s.id = 2""",
        more=MORE_RUNS,
    )
    with shared_site.app() as app:
        yield shared_site.signed_in(app, "boss", "--admin")


def page(client, url):
    response = client.get(url)
    assert response.status_code == 200, url
    return html.fromstring(response.text)


def link(shown, title, within=""):
    return shown.xpath(f"string({within}//nav[@class='paging']//a[.='{title}']/@href)")


def rows(shown):
    return shown.xpath("//table[@id='rows']/tbody/tr/td[1]//text()"), shown.xpath(
        "//table[@id='rows']/tbody/tr//a/@href"
    )


def numbers(reply):
    return [item["number"] for item in reply["items"]]


@pytest.mark.parametrize(
    "asked",
    [
        "psms?",
        "psms?sort=score&show=all",
        "psms?sort=proteins&order=desc&q=A",
        "peptides?sort=psms&order=desc",
        "peptides?sort=psms&fdr=0.05",
        "proteins?sort=coverage",
    ],
)
def test_following_next_gives_every_row_once(client, asked):
    url = f"/api/v1/analyses/1/{asked}&page_size="
    whole, seen = client.get(f"{url}1000").json, []
    assert whole["total"] == len(whole["items"]) > 80
    url += "25"
    while url:
        reply = client.get(url).json
        seen, url = seen + reply["items"], reply["next"]
    assert seen == whole["items"]


def test_next_and_previous_show_what_the_page_number_alone_does(client):
    table = "/analyses/1/psms?sort=q_value&order=desc"
    third = page(client, f"{table}&page=3")
    for title, number in (("Previous", 2), ("Next", 4)):
        assert "cursor=" in link(third, title)
        followed = page(client, link(third, title))
        assert rows(followed) == rows(page(client, f"{table}&page={number}")) != rows(third)
        assert not followed.xpath("//input[@name='cursor'] | //th/a[contains(@href, 'cursor')]")


@pytest.mark.parametrize("edit", ["page=4", "page=3&order=desc", "page=3&sort=peptidoform"])
def test_a_cursor_left_in_an_edited_address_changes_nothing(client, edit):
    table = "/api/v1/analyses/1/psms?page_size=20&"
    (cursor,) = parse_qs(urlsplit(client.get(f"{table}page=2").json["next"]).query)["cursor"]
    expected = numbers(client.get(table + edit).json)
    for left in (cursor, cursor[1:], "nonsense"):
        assert numbers(client.get(f"{table}{edit}&cursor={left}").json) == expected


def test_each_list_of_a_project_has_its_own_pages_and_no_warning_is_lost(client):
    first = page(client, "/projects/2")
    assert "warnings about 1 search." in first.text_content()
    assert "do not add up" not in first.text_content()
    second = page(client, link(first, "Next", "//*[@id='searches']"))
    assert "do not add up" in second.text_content()
    assert "warnings about" not in second.text_content()
    lengths = [len(second.xpath(f"//*[@id='{name}']//tbody/tr")) for name in ("runs", "searches")]
    assert lengths == [50, MORE_RUNS + 1 - 50]


def test_a_projects_lists_are_whole_in_the_api_unless_a_page_is_asked_for(client):
    whole = client.get("/api/v1/projects/2/runs").json
    assert (len(whole["items"]), whole["next"]) == (MORE_RUNS + 1, None)
    first = client.get("/api/v1/projects/2/runs?page=1").json
    assert first["items"] + client.get(first["next"]).json["items"] == whole["items"]


def test_analyses_listed_together_are_as_each_alone(client):
    for listed in client.get("/api/v1/projects/2/analyses").json["items"]:
        assert listed.items() <= client.get(f"/api/v1/analyses/{listed['id']}").json.items()


@pytest.mark.parametrize("path", ["/projects/{}", "/api/v1/projects/{}/analyses"])
def test_more_analyses_and_searches_take_no_more_queries(client, path):
    def queries(project_id):
        made, engine = [], client.application.config["ARCHIVE"].engine
        forget_all()
        sa.event.listen(engine, "after_cursor_execute", note := lambda *_: made.append(1))
        assert client.get(path.format(project_id)).status_code == 200
        sa.event.remove(engine, "after_cursor_execute", note)
        return len(made)

    assert queries(1) == queries(2) > 0
