import asyncio
import os
import signal

import pytest

from wirephoto_service.runtime.codec_processes import CodecProcesses, CrashError


@pytest.mark.anyio
async def test_a_crash_fails_only_the_work_that_caused_it():
    pool = CodecProcesses(1)
    try:
        crashed, refused, process = await asyncio.gather(
            pool.run(os._exit, 1), pool.run(int, "x"), pool.run(os.getpid), return_exceptions=True
        )
        assert (type(crashed), type(refused)) == (CrashError, ValueError)
        assert process == await pool.run(os.getpid) != os.getpid()

        os.kill(process, signal.SIGKILL)
        assert await pool.run(os.getpid) != process
    finally:
        await pool.close()
