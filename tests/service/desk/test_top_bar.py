from tests.service.desk.browser import DESKTOP

CUT_LINKS = """nav => [...nav.children].filter((link) => {
    const [own, bar] = [link, nav].map((element) => element.getBoundingClientRect());
    return own.left < bar.left - 1 || own.right > bar.right + 1;
}).map((link) => link.textContent)"""


def test_in_french_no_link_is_cut_at_any_desktop_width(open_page):
    page = open_page(
        "/desk#/audit", "marie-christine.delacroix", "administrator", screen=DESKTOP, locale="fr-FR"
    )
    for width in (1024, 1200, 1280, 1366, 1536, 1920):
        page.set_viewport_size({"width": width, "height": 720})
        assert page.locator("nav").evaluate(CUT_LINKS) == [], width
        assert page.evaluate("document.documentElement.scrollWidth") <= width
