"""wirephoto faces calibrate"""

from typing import Annotated

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.options import Config, DataDir

app = typer.Typer(help="Look after the comparison of faces.", no_args_is_help=True)

_MOST_CASES = 2000
_FEWEST_CASES = 100


@app.command()
def calibrate(
    holders: Annotated[float, typer.Option(min=50, max=100, help="The percentage of holders to pass.")] = 97,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what the threshold would be.")] = False,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Set the threshold of face_differs from the latest approved cases, whose customers are the holders."""
    import numpy as np

    from wirephoto_service.receiver.face_models import FaceModel, description_in
    from wirephoto_service.records.reviews.rules import Rules
    from wirephoto_service.settings import load_settings

    settings = load_settings(config)
    model = FaceModel(settings.face_model, settings.face_model_pixels)
    with opened_records(config, data_dir) as records:
        described = [
            [description_in(one.face) if one.face and model.made(one.face) else None for one in pair]
            for pair in records.faces.approved(_MOST_CASES)
        ]
        pairs = np.array([pair for pair in described if all(one is not None for one in pair)])
        if len(pairs) < _FEWEST_CASES:
            raise OptionError(
                f"it takes {_FEWEST_CASES} approved cases whose faces were compared, not {len(pairs)}"
            )
        cards, customers = pairs[:, 0], pairs[:, 1]
        distances = np.array([np.linalg.norm(customers - card, axis=1) for card in cards])
        own = np.eye(len(pairs), dtype=bool)
        thousandths = max(1, int(np.ceil(1000 * np.percentile(distances[own], holders, method="higher"))))
        stopped = distances > thousandths / 1000
        typer.echo(
            f"Of {len(pairs)} cases, a threshold of {thousandths / 1000} passes "
            f"{1 - stopped[own].mean():.1%} of holders, "
            f"and stops {stopped[~own].mean():.1%} of customers with another case's card."
        )
        if not dry_run:
            records.rules.change(Rules.model_validate({"face_threshold": thousandths}), actor=ACTOR)
