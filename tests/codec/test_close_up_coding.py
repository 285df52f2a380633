from statistics import mean

import pytest


@pytest.mark.slow
def test_a_caption_is_legible_in_six_sms(data):
    for judge in "dlib", "rapidocr_onnxruntime":
        pytest.importorskip(judge)
    from bench.close_ups import BYTES_IN_SMS, share_read

    scans = sorted((data / "cards" / "flat").glob("*.jpg"))[:4]
    assert mean(share_read(scan, BYTES_IN_SMS[6]) for scan in scans) > 0.9
