"""A blind study of which pictures people prefer, by pair comparison under ITU-R BT.500.

`making` turns `conditions` into a `plan`; `server` shows it to `observers` and writes `votes`;
`report` runs `screening` and `scores` on those, and `plot` draws the result.
"""
