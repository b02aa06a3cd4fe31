"""The forms that change a tag database at once, on simulated tags."""

from html import unescape

from support.matchings import known_tags, store_tags

TAGS = known_tags()


def test_a_curator_merges_withdraws_restores_and_deletes(site):
    store_tags(site, "named", TAGS)
    store_tags(site, "bare", TAGS.assign(name="b" + TAGS["name"], sequence=None))
    with site.app() as app:
        client = site.signed_in(app, "keeper", "--curator")

        def change(name, **form):
            reply = client.post(f"/tag-databases/1/{name}", data=form, follow_redirects=True)
            assert reply.status_code == 200
            return unescape(reply.text)

        merged = change("merge", other="bare")
        assert "named@2 has 600 tags" in merged
        assert "300 tags without a sequence may repeat" in merged
        assert "aligned by unique masses" in client.get("/tag-databases/1/alignment").text
        assert "named@3 has 300 tags" in change("withdraw", sources=3)
        assert "named@4 has 299 tags" in change("exclude", tags="t7", reason="carry-over")
        restored = change("restore", tags="t7", reason="a mistake")
        assert "named@5 has 300 tags" in restored
        assert TAGS["sequence"][7] in restored
        change("delete")
    assert site.sql("SELECT name FROM tag_database") == [("bare",)]
