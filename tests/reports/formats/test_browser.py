from stopbook.reports.publish.publish import publish

from ..logged import material_of, row


def test_the_page_sorts_fits_a_phone_and_fetches_nothing(browser, tmp_path):
    hours = {"M2": 400.0, "M10": 3.0, "<script>alert(1)</script>": 30.0, "W" * 300: 0.3}
    rows = [row(name, 1000 * stop, length) for name, length in hours.items() for stop in range(3)]
    folder = publish(material_of(tmp_path, rows), tmp_path / "published").folder
    page = browser.new_page(viewport={"width": 360, "height": 740})
    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    addresses = [(folder.parent / "index.html").as_uri(), (folder / "report.html").as_uri()]
    page.goto(addresses[0])
    page.get_by_role("link", name="The whole log").click()
    page.wait_for_url(addresses[1])

    table = page.get_by_role("table", name="Machines, the worst first")
    table.get_by_role("button", name="Lost to failures").click()
    assert table.locator("td:nth-child(3)").all_inner_texts() == ["0.9", "9.0", "90.0", "1,200.0"]
    table.get_by_role("button", name="Lost to failures").click()
    assert table.locator("td:nth-child(3)").all_inner_texts() == ["1,200.0", "90.0", "9.0", "0.9"]
    table.get_by_role("button", name="Machine").click()
    assert table.locator("td:first-child").all_inner_texts()[1:3] == ["M2", "M10"]

    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    images = page.evaluate("[...document.images].map(image => image.naturalWidth > 0 && image.alt.length > 10)")
    assert page.evaluate("Math.max(...[...document.images].map(image => image.getBoundingClientRect().right))") <= 360
    assert images
    assert all(images)
    targets = page.evaluate("[...document.querySelectorAll('nav a')].map(a => !!document.querySelector(a.hash))")
    assert targets
    assert all(targets)
    assert faults == []
    assert [address for address in requests if not address.startswith("data:")] == addresses
