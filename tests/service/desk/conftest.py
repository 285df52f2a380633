from tests.service.desk.browser import chromium, open_page, review  # noqa: F401
