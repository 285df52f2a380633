import re
import textwrap
import tomllib
from pathlib import Path
from typing import get_args

import pytest

from wirephoto_gateway import GatewayConfig

DOCS = Path(__file__).parents[2] / "docs" / "gateways"
CONFIGS = {config.model_fields["provider"].default: config for config in get_args(get_args(GatewayConfig)[0])}


@pytest.mark.parametrize("name", sorted(CONFIGS.keys() - {"simulated"}))
def test_a_providers_page_has_settings_that_load_and_leaves_none_out(name):
    page, index = (DOCS / f"{name}.md").read_text(), (DOCS / "README.md").read_text()
    example = textwrap.dedent(re.search(r"```toml\n(.*?) *```", page, re.DOTALL)[1])
    [settings] = tomllib.loads(example.replace('"SECRET"', '"0123456789abcdef"'))["gateways"].values()
    config = CONFIGS[name](**settings)
    assert re.search(rf"\({name}\.md\) \| {config.transport}[^|]*\| {config.rate:g} \|", index)
    assert not [
        field
        for field in CONFIGS[name].model_fields
        if field not in settings and f"`{field}`" not in page + index
    ]
