import subprocess
import sys


def test_without_pytorch_train_says_what_to_install(tmp_path):
    script = (
        "import sys; sys.modules['torch'] = None; from wirephoto_service.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", script, "train", tmp_path, "-o", tmp_path / "model"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    assert result.stderr.splitlines() == [
        'wirephoto: training needs torch, which is not installed: in the checkout, run pip install ".[train]"'
    ]
